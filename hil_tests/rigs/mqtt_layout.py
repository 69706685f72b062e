"""A real mosquitto broker, and a client that plays a JMRI layout's sensors and lights."""

import signal
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

import paho.mqtt.client as paho

from hil_tests.rigs.board import Board
from hil_tests.rigs.tools import free_port, need, until

ALIVE_TOPIC = "layout/alive"


class MqttLayout(Board):
    """Sensors are retained, as JMRI's are. With `heartbeat`, the layout also keeps saying that it is alive.

    `heard` has the last word on every topic, and `settings` are further lines for the broker.
    On a topic in `insists`, any other word is answered at once with the one given there.
    With `echo_after_s`, each light is JMRI's: it publishes every change that it hears again, that much later.
    """

    def __init__(
        self, *, heartbeat=True, prefix="", settings="allow_anonymous true", login=None, echo_after_s=None
    ):
        super().__init__()
        self.heard = {}
        self.log = []
        self.insists = {}
        self.keeps_being_lost = False  # as JMRI does while a retained aspect is unknown to it
        self._echo_after_s = echo_after_s
        self.is_beating = heartbeat
        self._prefix, self._settings, self._login = prefix, settings, login
        self.sensors = dict.fromkeys(range(len(self.inputs)), False)
        self._subscribed = threading.Event()

    def set_input(self, n, level):
        self.sensors[n] = level
        self.publish(f"{self._prefix}track/sensor/{n}", "ACTIVE" if level else "INACTIVE")

    def publish(self, topic, word, retain=True):
        """Returns once the broker has it, unless the broker is away."""
        message = self._client.publish(topic, word, qos=1, retain=retain)
        if self._subscribed.is_set() and not self._frozen:
            message.wait_for_publish(30)

    def switch_power(self, on):
        self.publish(f"{self._prefix}track/power", "ON" if on else "OFF")

    def add_mast(self, name):
        self.publish(f"{self._prefix}track/signalmast/{name}", "Stop; Lit; Unheld")

    def mast(self, name):
        """Its aspect, and whether it is held."""
        aspect, _, hold = self.heard[f"{self._prefix}track/signalmast/{name}"].split("; ")
        return aspect, hold == "Held"

    def hold_mast(self, name, held):
        word = f"{self.mast(name)[0]}; Lit; {'Held' if held else 'Unheld'}"
        self.publish(f"{self._prefix}track/signalmast/{name}", word)

    def words_on(self, topic, since=0):
        """`since` is an earlier length of `log`."""
        return [word for heard_on, word in self.log[since:] if heard_on == topic]

    def stick(self, n, level):
        topic = f"{self._prefix}track/light/{n}"
        self.insists[topic] = word = {True: "ON", False: "OFF", None: None}[level]
        if word:
            self.publish(topic, word)

    def go_silent(self, silent=True):
        self._frozen = silent
        self._broker.send_signal(signal.SIGSTOP if silent else signal.SIGCONT)

    def stop_broker(self):
        self._subscribed.clear()
        self._broker.kill()
        self._broker.wait()

    def start_broker(self):
        self._frozen = False
        self._broker = subprocess.Popen([need("mosquitto"), "-c", self._config], stderr=subprocess.DEVNULL)
        until(self._is_listening, "mosquitto to listen")

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _start(self):
        self.port = free_port()
        self._config = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()), "mosquitto.conf")
        self._config.write_text(f"listener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{self._settings}\n")
        self.keys = {"type": "mqtt", "url": f"mqtt://127.0.0.1:{self.port}"}
        self.keys |= {"alive_topic": ALIVE_TOPIC} if self.is_beating else {}
        self.keys |= {} if self._echo_after_s else {"light_echo": False}
        self.keys |= {"prefix": self._prefix} if self._prefix else {}
        self.start_broker()
        self._cleanup.callback(self.stop_broker)

        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2, "layout")
        client.on_connect, client.on_message = self._connected, self._hear
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.reconnect_delay_set(0.05, 0.1)
        if self._login:
            client.username_pw_set(*self._login)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        self._cleanup.callback(client.loop_stop)
        self._cleanup.callback(client.disconnect)
        until(self._subscribed.is_set, "the layout to subscribe")

        closing = threading.Event()
        heart = threading.Thread(target=self._beat, args=[closing], daemon=True)
        heart.start()
        self._cleanup.callback(heart.join)
        self._cleanup.callback(closing.set)

    def _connected(self, client, *_):
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for n, level in self.sensors.items():
            client.publish(f"{self._prefix}track/sensor/{n}", "ACTIVE" if level else "INACTIVE", retain=True)
        client.subscribe("#")

    def _beat(self, closing):
        while not closing.wait(0.05):
            if self.keeps_being_lost:
                self._client.publish(f"{self._prefix}track/$state", "lost", retain=True)
            if self.is_beating:
                self._client.publish(ALIVE_TOPIC, "online")

    def _hear(self, _client, _userdata, message):
        self.heard[message.topic] = word = message.payload.decode(errors="replace")
        self.log.append((message.topic, word))
        if (own := self.insists.get(message.topic)) and word != own:
            self._client.publish(message.topic, own, retain=True)
        name = message.topic.removeprefix(f"{self._prefix}track/light/")
        if name.isdigit():
            if self._echo_after_s and self.coil(int(name)) != (word == "ON"):
                threading.Timer(
                    self._echo_after_s, self._client.publish, [message.topic, word, 0, True]
                ).start()
            self._moved(int(name), word == "ON")
