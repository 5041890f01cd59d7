"""An honest relay that recodes sparsely, over GF(256).

Each packet that it sends combines only `options.degree` of those it holds.
"""
import base64
import functools
import json
import random
import sys


def multiply(a: int, b: int) -> int:
    product = 0
    for bit in range(8):
        if b >> bit & 1:
            product ^= a
        a = a << 1 ^ (0x11D if a & 0x80 else 0)
    return product


@functools.cache
def times(factor: int) -> bytes:
    """The table that makes bytes.translate multiply by a factor."""
    return bytes(multiply(factor, symbol) for symbol in range(256))


def combine(packets: list[bytes], degree: int, chance: random.Random) -> str:
    total = 0
    for packet in chance.sample(packets, min(degree, len(packets))):
        scaled = packet.translate(times(chance.randrange(1, 256)))
        total ^= int.from_bytes(scaled, "big")
    return base64.b64encode(total.to_bytes(len(packets[0]), "big")).decode()


def main() -> None:
    setup = json.loads(sys.stdin.readline())
    if setup["code"]["q"] != 256:
        sys.exit("this relay needs code.q: 256")
    degree = setup["options"].get("degree", 4)
    for line in sys.stdin:
        shot = json.loads(line)
        if setup.get("routing") or not shot["packets"]:
            print(json.dumps({"packets": shot["packets"]}), flush=True)
            continue
        chance = random.Random(shot["seed"])
        packets = [base64.b64decode(text) for text in shot["packets"]]
        links = {link["to"]: [combine(packets, degree, chance)
                              for _ in range(link["capacity"])]
                 for link in setup["outgoing"]}
        print(json.dumps({"links": links}), flush=True)


if __name__ == "__main__":
    main()
