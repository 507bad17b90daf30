"""Place a job and release it: client.py HOST PORT AGENT. Needs paho-mqtt and msgpack."""
import queue
import sys
import uuid

import msgpack
import paho.mqtt.client as mqtt

host, port, agent = sys.argv[1:]
root = f"greenpack/{agent}/"
answers = queue.Queue()

version = getattr(mqtt, "CallbackAPIVersion", None)  # paho 2 asks for one
client = mqtt.Client(version.VERSION2) if version else mqtt.Client()
client.on_connect = lambda c, *_: c.subscribe(root + "decisions", qos=1)
client.on_message = lambda c, _, message: answers.put(msgpack.unpackb(message.payload))
client.connect(host, int(port))
client.loop_start()


def ask(request, statuses):
    """Repeat a request until it is answered. One id has one outcome, so that is safe."""
    for _ in range(30):
        client.publish(root + "jobs", msgpack.packb(request), qos=1)
        try:
            while True:
                d = answers.get(timeout=1)
                if isinstance(d, dict) and d["id"] == request["id"] and d["status"] in statuses:
                    return d
        except queue.Empty:
            pass
    # The broker may still deliver the request, so leave its release behind it.
    release = msgpack.packb({"id": request["id"], "op": "release"})
    client.publish(root + "jobs", release, qos=1).wait_for_publish()
    sys.exit("no decision")


job = str(uuid.uuid4())
print(ask({"id": job, "size": 0.25}, ("placed", "rejected")))
print(ask({"id": job, "op": "release"}, ("released", "expired", "rejected")))
