"""A link on loopback that several servers share, with a set speed in each direction."""

import contextlib
import socket
import threading
import time

PACKET = 1500


class SlowLink(contextlib.ExitStack):
    def __init__(self, bits_per_second, receive_buffer=None):
        """With a small `receive_buffer`, a server's bytes wait in its own socket."""
        super().__init__()
        self.receive_buffer = receive_buffer
        self.seconds_per_byte = 8 / bits_per_second
        self.lock = threading.Lock()
        self.free_at = {"up": 0.0, "down": 0.0}

    def to(self, server):
        """An address that leads to the server through the link."""
        listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.callback(listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=self._accept, args=(listener, server), daemon=True).start()
        return f"127.0.0.1:{listener.getsockname()[1]}"

    def _accept(self, listener, server):
        with contextlib.suppress(OSError):
            while True:
                near, _ = listener.accept()
                far = socket.create_connection((server.host, server.port))
                if self.receive_buffer:
                    far.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, self.receive_buffer)
                for ends in [(near, far, "up"), (far, near, "down")]:
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, direction):
        with contextlib.suppress(OSError), source:
            while data := source.recv(4 * PACKET):
                with self.lock:
                    start = max(self.free_at[direction], time.monotonic())
                    end = self.free_at[direction] = start + len(data) * self.seconds_per_byte
                time.sleep(max(0, end - time.monotonic()))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
