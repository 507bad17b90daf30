"""Place a job and release it: client.py HOST PORT AGENT [SECONDS_IT_MAY_WAIT].

Needs paho-mqtt and msgpack. GREENPACK_USERNAME and GREENPACK_PASSWORD_FILE give a login.
"""
import os
import queue
import sys
import time
import uuid

import msgpack
import paho.mqtt.client as mqtt

host, port, agent, *wait = sys.argv[1:]
root = f"greenpack/{agent}/"
job = str(uuid.uuid4())
answers = queue.Queue()


def on_message(_client, _data, message):
    decision = msgpack.unpackb(message.payload)
    if isinstance(decision, dict) and decision["id"] == job:
        answers.put(decision)


version = getattr(mqtt, "CallbackAPIVersion", None)  # paho 2 asks for one
client = mqtt.Client(version.VERSION2) if version else mqtt.Client()
if "GREENPACK_USERNAME" in os.environ:
    with open(os.environ["GREENPACK_PASSWORD_FILE"], encoding="utf-8") as file:
        client.username_pw_set(os.environ["GREENPACK_USERNAME"], file.read().strip("\r\n"))
client.on_connect = lambda c, *_: c.subscribe(root + "decisions", qos=1)
client.on_message = on_message
client.connect(host, int(port))
client.loop_start()  # which also reconnects


def send(**request):
    return client.publish(root + "jobs", msgpack.packb({"id": job, **request}), qos=1)


def listen(statuses, seconds):
    """Return the next decision with one of the statuses, or None."""
    end = time.monotonic() + seconds
    try:
        while (decision := answers.get(timeout=max(0, end - time.monotonic())))["status"] not in statuses:
            pass
        return decision
    except queue.Empty:
        return None


def ask(statuses, tries=30, **request):
    """Repeat a request until it is answered. One id has one outcome, so that is safe."""
    for _ in range(tries):
        if client.is_connected():
            send(**request)
        if decision := listen(statuses, 1):
            return decision
    return None


OUTCOMES = ("placed", "rejected", "released", "expired")
request = {"size": 0.25, "duration": 60, "wait": float(wait[0]) if wait else 0}
try:
    decision = ask(OUTCOMES + ("waiting",), **request)
    print(decision or "no decision", flush=True)
    if decision and decision["status"] == "waiting":
        # The placement comes unasked. Asking again now and then finds one that was missed in a reconnect.
        while not (decision := listen(OUTCOMES, 10) or ask(OUTCOMES, tries=1, **request)):
            pass
        print(decision, flush=True)
    # With the status "placed", the work would now run on decision["bin"].
finally:
    # Also after giving up, since the broker may still deliver the request.
    print(ask(("released", "expired", "rejected"), tries=5, op="release"))
sys.exit(0 if decision and decision["status"] == "placed" else 1)
