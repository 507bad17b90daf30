"""Place a job and release it: client.py HOST PORT AGENT [SECONDS_IT_MAY_WAIT] [TERM=VALUE ...].

The terms are like cpus=4 memory=8GiB gpus=1 on=cuda,gpu-1. Without cpus, the job takes a quarter of a server.
With pause=stop or pause=freeze, and perhaps green_only=true, it pretends to work for five seconds, in turns.
Needs paho-mqtt and msgpack. GREENPACK_USERNAME and GREENPACK_PASSWORD_FILE give a login.
"""
import json
import os
import queue
import re
import sys
import time
import uuid

import msgpack
import paho.mqtt.client as mqtt


def to_bytes(amount):
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT])i?B?", amount, re.IGNORECASE)
    if not match:
        raise ValueError(amount)
    return round(float(match[1]) * 1024 ** (1 + "KMGT".index(match[2].upper())))


TERMS = {"cpus": float, "memory": to_bytes, "gpus": int, "on": lambda names: names.split(",")}
TERMS.update(pause=str, green_only=lambda word: {"true": True, "false": False}[word])
try:
    host, port, agent, *rest = sys.argv[1:]
    wait = [float(word) for word in rest if "=" not in word]
    terms = {name: TERMS[name](value) for name, value in (word.split("=") for word in rest if "=" in word)}
except (KeyError, ValueError):
    sys.exit(__doc__)
root = f"greenpack/{agent}/"
job = str(uuid.uuid4())
answers = queue.Queue()
states = queue.Queue()


def on_message(_client, _data, message):
    if message.topic == root + "state":
        states.put(message.payload)
        return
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


def check_terms():
    """An older agent ignores a term that it does not know, so each has to be in its state."""
    for _ in range(30):
        client.subscribe(root + "state", qos=1)
        try:
            known = json.loads(states.get(timeout=1) or "{}").get("terms", [])
            break
        except queue.Empty:
            pass
    else:
        sys.exit(f"no state from {agent}: is it running, and may this user read its state?")
    client.unsubscribe(root + "state")
    if unknown := [term for term in terms if term.replace("green_only", "pause") not in known]:
        sys.exit(f"{agent} is too old to know {', '.join(unknown)}: upgrade it, or leave that out")


ENDS = ("rejected", "released", "expired")
OUTCOMES = ("placed", "pausing") + ENDS


def await_turn(decision):
    """Return the job's first decision in which it does not wait."""
    if decision and decision["status"] in ("waiting", "paused"):
        # The placement comes unasked. Asking again now and then finds one that was missed in a reconnect.
        while not (decision := listen(OUTCOMES, 10) or ask(OUTCOMES, tries=1, **request)):
            pass
        print(decision, flush=True)
    return decision


def work_in_turns(decision, seconds):
    """Return the decision of the turn in which the work was finished, or else the job's end."""
    while decision and decision["status"] not in ENDS:
        if decision["status"] == "placed":
            # The work would now run on decision["bin"]. Longer work repeats its request, in case it missed a pausing.
            began = time.monotonic()
            if not listen(("pausing",) + ENDS, seconds):
                break
            seconds -= time.monotonic() - began
        # Say this only once the work has stopped, since its server may then go off.
        turn = decision["turn"]
        while (decision := ask(OUTCOMES + ("paused",), op="paused", turn=turn)) and decision["status"] in ("placed", "pausing"):
            if decision["turn"] != turn:
                break
        print(decision or "no decision", flush=True)
        decision = await_turn(decision)
    return decision


if terms:
    check_terms()
request = {"duration": 60, "wait": wait[0] if wait else 0, **terms}
if "cpus" not in terms:
    request["size"] = 0.25
try:
    decision = ask(OUTCOMES + ("waiting", "paused"), **request)
    print(decision or "no decision", flush=True)
    decision = await_turn(decision)
    if "pause" in terms:
        decision = work_in_turns(decision, 5)
    # With the status "placed", the work would now run on decision["bin"].
finally:
    # Also after giving up, since the broker may still deliver the request.
    print(ask(ENDS, tries=5, op="release"))
sys.exit(0 if decision and decision["status"] == "placed" else 1)
