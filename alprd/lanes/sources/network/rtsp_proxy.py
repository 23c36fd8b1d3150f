"""A proxy on loopback, for one RTSP session between FFmpeg and a camera.

FFmpeg knows no SHA-256 Digest, cannot pin a certificate, and reports most statuses as one error.
So the proxy logs in, does the TLS and notes refusals. The video passes through unchanged.
"""

import contextlib
import secrets
import selectors
import socket
import ssl
import threading
import time
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from alprd.lanes.settings import Camera
from alprd.lanes.sources.causes import explain, refusal
from alprd.lanes.sources.frame import SourceError
from alprd.lanes.sources.network.certificates import address, refuse_plain, tls_context
from alprd.lanes.sources.network.connection import OPEN_TIMEOUTS, Connection
from alprd.lanes.sources.network.rtsp_messages import ANSWER, REQUEST, Message, Splitter
from alprd.login import Login

_READ_BYTES = 1 << 18  # more than a TLS record, so that none stays half read
# Cameras may leave keep-alives unanswered, so only the newest requests are remembered.
_MOST_PENDING = 8
_CLOSE_S = 1.0


@dataclass(frozen=True)
class _Request:
    method: str
    uri: str
    message: Message  # as FFmpeg sent it
    is_repeat: bool = False


def _connect(camera: Camera, url: str) -> socket.socket:
    refuse_plain(camera, url)
    tls = tls_context(camera) if url.startswith("rtsps") else None
    link = socket.create_connection(address(url), OPEN_TIMEOUTS * camera.timeout_s)
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return tls.wrap_socket(link, server_hostname=address(url)[0]) if tls else link


def _camera_uri(url: str) -> str:
    """Without the login, and with the port, as FFmpeg would send it."""
    parts, (host, port) = urlsplit(url), address(url)
    rest = url[len(f"{parts.scheme}://{parts.netloc}") :]
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port}{rest}"


class RtspProxy(Connection):
    def __init__(self, camera: Camera, url: str) -> None:
        """Connects to `url`, which is the camera's own or one that it redirected to."""
        self._timeout_s, self._login = camera.timeout_s, Login.in_url(url)
        self._login = self._login or Login.in_url(camera.url)
        self._uri = _camera_uri(url).encode().decode("latin-1")
        with contextlib.ExitStack() as undo:
            try:
                self._camera = undo.enter_context(_connect(camera, url))
                self._camera_ip = self._camera.getpeername()[0]
                # FFmpeg opens its UDP ports in the address family of the URL that it is given.
                is_six = camera.transport == "udp" and self._camera.family == socket.AF_INET6
                host, family = ("::1", socket.AF_INET6) if is_six else ("127.0.0.1", socket.AF_INET)
                self._listener = socket.create_server((host, 0), family=family)
            except (OSError, UnicodeError) as error:
                raise explain(error) from None
            undo.pop_all()
        # The secret path keeps this machine's other users from borrowing the login.
        place = f"{'[::1]' if is_six else host}:{self._listener.getsockname()[1]}"
        self._own_uri = f"rtsp://{place}/{secrets.token_hex(16)}"
        super().__init__(self._own_uri, "rtsp")
        self.options = {"rtsp_transport": camera.transport, "allowed_media_types": "video"}
        self._pending: dict[str, _Request] = {}  # by the CSeq that the camera was sent
        self._sent = 0
        self._teardown: _Request | None = None  # while the camera holds a session
        self._is_playing = False
        self._thread = threading.Thread(target=self._serve, daemon=True, name="rtsp")
        self._thread.start()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join(_CLOSE_S)

    def _serve(self) -> None:
        with self._camera, self._listener:
            with contextlib.suppress(OSError), self._accept() as player:
                self._listener.close()
                self._forward(player)
            # A session that is left open takes up one of the camera's few viewers for a minute.
            with contextlib.suppress(OSError):
                if self._teardown:
                    self._send(self._teardown)

    def _accept(self) -> socket.socket:
        while True:
            player = self._listener.accept()[0]
            with contextlib.suppress(OSError):
                player.settimeout(self._timeout_s)
                if self._own_uri.encode() in player.recv(1024, socket.MSG_PEEK):
                    player.settimeout(None)
                    player.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return player
            player.close()

    def _forward(self, player: socket.socket) -> None:
        """Until either side hangs up. One thread does both ways, as a TLS socket requires."""
        requests, answers = Splitter(REQUEST), Splitter(ANSWER)
        self._camera.setblocking(False)
        with selectors.DefaultSelector() as selector:
            for link in (player, self._camera):
                selector.register(link, selectors.EVENT_READ, link)
            while True:
                if not (ready := selector.select(0 if self.patience_s else None)):
                    time.sleep(self.patience_s)
                for key, _ in ready or selector.select():
                    try:
                        data = key.data.recv(_READ_BYTES)
                    except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                        continue
                    if not data:
                        return
                    if key.data is player:
                        for item in requests.feed(data):
                            self._ask(item) if isinstance(item, Message) else self._write(item)
                    else:
                        for item in answers.feed(data):
                            player.sendall(self._hear(item) if isinstance(item, Message) else item)

    def _ask(self, message: Message) -> None:
        method, _, rest = message.line.partition(" ")
        uri = rest.rpartition(" ")[0].replace(self._own_uri, self._uri, 1)
        self._send(_Request(method, uri, message))
        if method == "TEARDOWN":
            self._teardown = None

    def _send(self, request: _Request) -> None:
        self._sent += 1
        self._pending[str(self._sent)] = request
        self._pending.pop(str(self._sent - _MOST_PENDING), None)
        message = replace(request.message, line=f"{request.method} {request.uri} RTSP/1.0")
        message = message.having("CSeq", str(self._sent))
        if self._login and (proof := self._login.authorization(request.method, request.uri)):
            message = message.having("Authorization", proof)
        self._write(bytes(message))

    def _write(self, data: bytes) -> None:
        self._camera.settimeout(self._timeout_s)
        self._camera.sendall(data)
        self._camera.setblocking(False)

    def _hear(self, answer: Message) -> bytes:
        """What FFmpeg gets of an answer: nothing, if the request is sent again with a login."""
        number = answer.get("CSeq") if answer.get("CSeq") in self._pending else str(self._sent)
        if not (request := self._pending.pop(number, None)):
            return bytes(answer)
        status = int(answer.line.split()[1][:3])
        is_challenge = status == 401 and not request.is_repeat
        if is_challenge and self._login and self._login.learn(answer.all("WWW-Authenticate")):
            self._send(replace(request, is_repeat=True))
            return b""
        if status >= 300 and not self._is_playing:  # a refused keep-alive ends nothing
            self.failure = refusal(status, request.method)
            if status < 400:
                self._note_redirect(answer.get("Location"))
            # FFmpeg would repeat a wrong password, and follow a redirect around the proxy.
            raise ConnectionAbortedError
        if request.method == "SETUP":
            answer = self._set_up(answer)
        self._is_playing |= request.method == "PLAY" and status < 300
        return bytes(answer.having("CSeq", request.message.get("CSeq")))

    def _note_redirect(self, location: str) -> None:
        with contextlib.suppress(ValueError):
            if location.startswith(("rtsp://", "rtsps://")) and address(location)[0]:
                self.redirect = location
                return
        self.failure = SourceError("error", "it redirects to something that is no RTSP URL")

    def _set_up(self, answer: Message) -> Message:
        session = answer.get("Session").partition(";")[0]
        self._teardown = _Request("TEARDOWN", self._uri, Message("", (("Session", session),)))
        transport = answer.get("Transport")
        if "client_port" in transport and "source=" not in transport:
            # Else FFmpeg would send its UDP reports to the proxy's address.
            return answer.having("Transport", f"{transport.rstrip(';')};source={self._camera_ip}")
        return answer
