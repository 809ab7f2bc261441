"""A camera on loopback that streams as mjpg-streamer does."""

import itertools
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class MjpegServer(ThreadingHTTPServer):
    def __init__(self, pictures, rate_hz=30, status=200, kind="multipart/x-mixed-replace;boundary=cut"):
        super().__init__(("127.0.0.1", 0), Stream)
        self.pictures, self.rate_hz, self.status, self.kind = pictures, rate_hz, status, kind
        self.url = f"http://127.0.0.1:{self.server_port}/?action=stream"
        self.stalled = False
        self.hang_up = False
        self.requests = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.hang_up = True
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that leaves is no error."""


class Stream(BaseHTTPRequestHandler):
    def do_GET(self):
        camera = self.server
        camera.requests.append((self.path, self.headers["Authorization"]))
        self.send_response(camera.status)
        self.send_header("Content-Type", camera.kind)
        self.end_headers()
        for picture in itertools.cycle(camera.pictures):
            if camera.hang_up:
                return
            if not camera.stalled:
                self.wfile.write(b"--cut\r\nContent-Type: image/jpeg\r\n\r\n" + picture + b"\r\n")
            time.sleep(1 / camera.rate_hz)

    def log_message(self, *_):
        pass
