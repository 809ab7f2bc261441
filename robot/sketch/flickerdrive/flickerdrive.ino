// flickerdrive's motor controller, for an Arduino Uno or Nano (ATmega328P, 16 MHz).
// It obeys checked frames, and turns everything off when they stop. docs/protocol.md describes them.
//
//   L298:         ENA 5, IN1 2, IN2 3 (right motor); ENB 6, IN3 4, IN4 7 (left motor), as on a PiTank
//   Relays:       8, 9, 10, 11, closed when high
//   Stop switch:  normally closed, from 12 to GND
//   Pin 13:       held high, which keeps a PiTank's laser off
//
// It has its own main() and uses nothing of the Arduino core, so the IDE and bare avr-gcc build the same.

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <stdint.h>
#include <string.h>
#include <util/crc16.h>

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch is for an Arduino Uno R3 or a classic Nano. Choose one under Tools > Board."
#endif

const uint8_t VERSION = 1;
const uint32_t BAUD = 38400;  // within 0.2 % at 16 MHz
const uint8_t TICK_MS = 10;
const uint8_t SILENCE_TICKS = 300 / TICK_MS;
const uint8_t RELAY_GAP_TICKS = 60 / TICK_MS;  // a small relay takes about 10 ms to let go

const uint8_t FRAME_START = 0xA5, FRAME_BYTES = 6;  // start, mode, left or relay, right, CRC
const uint8_t USE_RELAYS = 1, WATCH_STOP = 2;       // the mode's bits
const uint8_t REPORT_START = 0x5A, REPORT_BYTES = 5;  // start, version, flags, CRC
const uint8_t REFUSING = 1, STOP_OPEN = 2;            // the flags

const uint8_t IN1 = _BV(PD2), IN2 = _BV(PD3), IN3 = _BV(PD4), IN4 = _BV(PD7);
const uint8_t ENA = _BV(PD5), ENB = _BV(PD6);
const uint8_t RELAYS = 0x0F, STOP_SWITCH = _BV(PB4), LASER_OFF = _BV(PB5);
const uint8_t ALWAYS_HIGH = STOP_SWITCH | LASER_OFF;  // the switch's pull-up: a cut wire reads as pressed

static volatile uint8_t inbox[32], inbox_in, inbox_out;
static volatile bool ticked;

static bool refusing = true;  // after a reset, a silence or the stop switch, until a frame says "off"
static bool watching_stop;
static uint8_t silent_ticks, relays_open_ticks, flags_to_report;

ISR(USART_RX_vect) { inbox[inbox_in++ % sizeof inbox] = UDR0; }

ISR(TIMER1_COMPA_vect) { ticked = true; }

static uint16_t crc(const uint8_t *bytes, uint8_t count) {
  uint16_t sum = 0xFFFF;
  while (count--) sum = _crc_xmodem_update(sum, *bytes++);
  return sum;
}

static uint8_t duty(int8_t power) {
  uint8_t size = power < 0 ? -power : power;
  return size >= 127 ? 255 : 2 * size;
}

static void set_motors(int8_t left, int8_t right) {
  OCR0B = duty(right);
  OCR0A = duty(left);
  // A PWM duty of 0 still gives a pulse, so a motor at rest is cut off from the timer.
  TCCR0A = _BV(WGM01) | _BV(WGM00) | (right ? _BV(COM0B1) : 0) | (left ? _BV(COM0A1) : 0);
  TCCR0B = left || right ? _BV(CS01) | _BV(CS00) : 0;  // 977 Hz
  PORTD = _BV(PD0) | (right > 0 ? IN1 : right < 0 ? IN2 : 0) | (left > 0 ? IN4 : left < 0 ? IN3 : 0);
}

// One number names the relay, so no frame can ask for two. All stay open a while between one and the next.
static void set_relay(uint8_t number) {
  uint8_t wanted = number ? 1 << (number - 1) : 0;
  if ((PORTB & RELAYS) == wanted) return;
  if (PORTB & RELAYS) relays_open_ticks = 0;
  PORTB = ALWAYS_HIGH | (relays_open_ticks >= RELAY_GAP_TICKS ? wanted : 0);
}

static void cut_out() {
  refusing = true;
  set_motors(0, 0);
  set_relay(0);
}

static void check_stop_switch() {
  if (!(PINB & STOP_SWITCH)) return;
  flags_to_report |= STOP_OPEN;
  if (watching_stop) cut_out();
}

static void obey(uint8_t mode, uint8_t first, uint8_t second) {
  bool relays = mode & USE_RELAYS;
  if (mode > (USE_RELAYS | WATCH_STOP) || (relays && (first > 4 || second))) return;
  silent_ticks = 0;
  watching_stop = mode & WATCH_STOP;
  if (!first && !second) refusing = false;
  check_stop_switch();
  if (refusing) return;
  set_motors(relays ? 0 : first, second);
  set_relay(relays ? first : 0);
}

// Looks at the last six bytes after every byte, so it finds the next frame after any garbage.
static void receive(uint8_t next) {
  static uint8_t frame[FRAME_BYTES];
  memmove(frame, frame + 1, FRAME_BYTES - 1);
  frame[FRAME_BYTES - 1] = next;
  if (frame[0] == FRAME_START && crc(frame, FRAME_BYTES) == 0) obey(frame[1], frame[2], frame[3]);
}

// One byte a tick, so sending never waits.
static void report() {
  static uint8_t bytes[REPORT_BYTES] = {REPORT_START, VERSION};
  static uint8_t sent;
  if (sent == 0) {
    bytes[2] = flags_to_report | (refusing ? REFUSING : 0);
    flags_to_report = 0;
    uint16_t sum = crc(bytes, 3);
    bytes[3] = sum >> 8;
    bytes[4] = sum;
  }
  UDR0 = bytes[sent];
  sent = (sent + 1) % REPORT_BYTES;
}

static void tick() {
  if (silent_ticks < SILENCE_TICKS && ++silent_ticks == SILENCE_TICKS) cut_out();
  if (!(PORTB & RELAYS) && relays_open_ticks < RELAY_GAP_TICKS) relays_open_ticks++;
  check_stop_switch();
  report();
}

static void start() {
  MCUSR = 0;
  wdt_enable(WDTO_60MS);
  PORTB = ALWAYS_HIGH;
  cut_out();
  DDRB = RELAYS | LASER_OFF;
  DDRD = IN1 | IN2 | IN3 | IN4 | ENA | ENB;

  UCSR0A = 0;  // the bootloader leaves double speed on
  UBRR0 = F_CPU / 16 / BAUD - 1;
  UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
  UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);

  OCR1A = F_CPU / 64 / 1000 * TICK_MS - 1;
  TCNT1 = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11) | _BV(CS10);
  TIMSK1 = _BV(OCIE1A);
  sleep_enable();
}

int main() {
  start();
  for (;;) {
    cli();
    if (!ticked && inbox_out == inbox_in) {
      sei();  // takes effect after the next instruction, so no interrupt slips in before the sleep
      sleep_cpu();
    }
    sei();
    if (inbox_out != inbox_in) receive(inbox[inbox_out++ % sizeof inbox]);
    if (ticked) {
      ticked = false;
      tick();
      wdt_reset();  // only here, so the watchdog also resets a board whose clock tick has died
    }
  }
}
