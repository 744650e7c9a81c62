"""A D-Bus service written with dbus-python. The bus starts it on first use."""
import json
import os

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

TYPED = "org.example.Typed"


class Service(dbus.service.Object):
    @dbus.service.method("com.aai.Executor", in_signature="s", out_signature="s", async_callbacks=("reply", "error"))
    def Execute(self, text, reply, error):
        request = json.loads(text)
        tool, params = request["tool"], request["params"]

        def answer(**fields):
            reply(json.dumps({"version": "1.0", "request_id": request["request_id"], **fields}, ensure_ascii=False))

        if tool == "echo":
            answer(status="success", result={"text": params["text"]})
        elif tool == "big":
            answer(status="success", result={"text": "x" * 5 * 1024 * 1024 + "end"})
        elif tool == "fail":
            answer(status="error", error={"code": "PAPER_JAM", "message": "Out of paper."})
        elif tool == "malformed":
            reply('{"status": "succ')
        elif tool == "hang":
            open(params["text"], "w").close()

    @dbus.service.method(TYPED, in_signature="yutdboasa{sv}(si)a{is}", out_signature="s", message_keyword="message")
    def Describe(self, byte, count, big, ratio, on, path, tags, hints, pair, by_number, message):
        values = [byte, count, big, ratio, on, path, tags, hints, pair, by_number]
        return json.dumps({"signature": message.get_signature(), "values": values})

    @dbus.service.method(TYPED, out_signature="ta{sv}ay")
    def Several(self):
        return 2**64 - 1, {"name": "é", "list": dbus.Array([1, 2], "i")}, b"\x01\x02"

    @dbus.service.method(TYPED, in_signature="s")
    def Raise(self, name):
        raise dbus.DBusException("No can do.", name=name)

    @dbus.service.method(TYPED)
    def Crash(self):
        os._exit(1)


class Secretive(dbus.service.Object):
    @dbus.service.method("org.freedesktop.DBus.Introspectable")
    def Introspect(self):
        raise dbus.DBusException(name="org.freedesktop.DBus.Error.UnknownMethod")

    @dbus.service.method(TYPED, out_signature="s", message_keyword="message")
    def Signature(self, a, b, c, d, e, message):
        return message.get_signature()


DBusGMainLoop(set_as_default=True)
bus = dbus.bus.BusConnection(os.environ["DBUS_STARTER_ADDRESS"])
bus.set_exit_on_disconnect(True)
objects = [Service(bus, "/org/example/App"), Secretive(bus, "/org/example/Secretive")]
name = dbus.service.BusName("org.example.App", bus)
GLib.MainLoop().run()
