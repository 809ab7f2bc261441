"""The MQTT protocol, the gate, motor drivers and the simulator."""
