#!/usr/bin/env python3
"""A driver for `roverdeck rover --exec`, to copy and fill in. It needs only Python 3.9.

The wheels and sensors in Vehicle are make-believe, so it runs on a laptop as it is. Put your own there.
Standard output belongs to roverdeck: print anything else to standard error.
"""

import argparse
import json
import math
import queue
import random
import struct
import sys
import tempfile
import threading
import time
import zlib
from pathlib import Path
from typing import Optional, TypedDict, Union

METRES_PER_DEGREE = 111_195.0
ALIVE_TIMEOUT = 3.0  # seconds without an alive line, after which the wheels stop
REPORT_PERIOD = 0.5  # seconds

Value = Union[float, str, None]


class Order(TypedDict, total=False):
    """A line from roverdeck. Which members it has depends on `do`."""

    do: str
    id: int
    lat: float
    lon: float
    experiment: str
    params: str
    name: str
    args: dict[str, Value]
    text: str


def tell(**members: Value) -> None:
    """Sends one line to roverdeck."""
    print(json.dumps(members), flush=True)


def log(text: str) -> None:
    print("driver:", text, file=sys.stderr, flush=True)


class Vehicle:
    """The hardware. Keep each method short: a stop cannot be obeyed while another is running."""

    def __init__(self, lat: float, lon: float, top_speed: float, photos: Path) -> None:
        self.lat, self.lon, self.heading = lat, lon, 0.0
        self.top_speed = top_speed
        self.photos = photos
        self.target: Optional[tuple[float, float]] = None

    def drive(self, lat: float, lon: float) -> None:
        self.target = (lat, lon)
        log(f"driving to {lat}, {lon}")

    def stop(self) -> None:
        if self.target is not None:
            self.target = None
            log("stopped")

    def steer(self, seconds: float) -> bool:
        """Moves towards the target, and returns True on arrival."""
        if self.target is None:
            return False
        north = (self.target[0] - self.lat) * METRES_PER_DEGREE
        east = (self.target[1] - self.lon) * METRES_PER_DEGREE * math.cos(math.radians(self.lat))
        self.heading = math.degrees(math.atan2(east, north))
        share = min(1.0, self.top_speed * seconds / max(math.hypot(north, east), 0.001))
        self.lat += share * (self.target[0] - self.lat)
        self.lon += share * (self.target[1] - self.lon)
        if share == 1.0:
            self.stop()
        return share == 1.0

    def report(self) -> None:
        speed = 0.0 if self.target is None else self.top_speed
        tell(lat=self.lat, lon=self.lon, heading=self.heading, speed=speed, charge=82, voltage=12.4)

    def temperature(self) -> float:
        return random.gauss(21.5, 0.2)

    def photo(self) -> Path:
        """Writes a grey PNG. Roverdeck copies the file when it is told of it, so one name is enough."""

        def chunk(body: bytes) -> bytes:
            return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

        rows = b"".join(b"\0" + random.randbytes(48) for _ in range(32))
        header = b"IHDR" + struct.pack(">IIBBBBB", 48, 32, 8, 0, 0, 0, 0)
        path = self.photos / "shot.png"
        path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(rows)) + chunk(b"IEND"))
        return path

    def lights(self, level: Value) -> None:
        log(f"lights at {level}")


def obey(vehicle: Vehicle, order: Order) -> None:
    do = order.get("do")
    if do == "drive":
        vehicle.drive(order["lat"], order["lon"])
    elif do in ("stop", "charge"):
        vehicle.stop()
    elif do == "measure" and order["experiment"] == "thermometer":
        tell(id=order["id"], value=vehicle.temperature())
    elif do == "measure" and order["experiment"] == "photo":
        tell(id=order["id"], file=str(vehicle.photo()))
    elif do == "action" and order["name"] == "lights":
        vehicle.lights(order["args"].get("level"))
        tell(id=order["id"])
    elif do in ("measure", "action"):
        tell(id=order["id"], error="this driver cannot do that")
    elif do == "message":
        log(f"the operator says {order['text']!r}")


def read_orders(orders: "queue.Queue[Optional[Order]]") -> None:
    """Queues each line of standard input, and then None."""
    try:
        for line in sys.stdin:
            orders.put(json.loads(line))
    finally:
        orders.put(None)


def run(vehicle: Vehicle) -> None:
    orders: "queue.Queue[Optional[Order]]" = queue.Queue()
    threading.Thread(target=read_orders, args=(orders,), daemon=True).start()
    vehicle.report()
    alive_at = reported_at = time.monotonic()
    while True:
        try:
            order = orders.get(timeout=max(0.0, reported_at + REPORT_PERIOD - time.monotonic()))
        except queue.Empty:
            order = {}
        if order is None:
            return  # roverdeck has gone
        now = time.monotonic()
        if order.get("do") == "alive":
            alive_at = now
        obey(vehicle, order)
        if now - alive_at > ALIVE_TIMEOUT:
            vehicle.stop()
        if now - reported_at >= REPORT_PERIOD:
            arrived = vehicle.steer(now - reported_at)
            reported_at = now
            vehicle.report()
            if arrived:
                tell(arrived=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lat", type=float, default=18.38, help="where it starts (default: the station's default site)")
    parser.add_argument("--lon", type=float, default=77.58)
    parser.add_argument("--speed", type=float, default=2.0, help="in m/s")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as photos:
        vehicle = Vehicle(flags.lat, flags.lon, flags.speed, Path(photos))
        try:
            run(vehicle)
        except BrokenPipeError:
            pass  # roverdeck has gone
        finally:
            vehicle.stop()


if __name__ == "__main__":
    main()
