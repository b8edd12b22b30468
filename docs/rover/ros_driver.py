#!/usr/bin/python3
"""A ROS 1 node that is a driver for `roverdeck rover --exec`. It steers straight at its target, and avoids nothing.

It subscribes to:  fix (NavSatFix), compass (Float64, degrees from north), battery (BatteryState),
                   temperature (Temperature), image/compressed (CompressedImage)
It publishes:      cmd_vel (Twist), roverdeck/action (String, as JSON), roverdeck/message (String)

Remap the names as usual: ros_driver.py fix:=/gps/fix
"""

import json
import math
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Optional, TypedDict, Union

import rospy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import BatteryState, CompressedImage, NavSatFix, Temperature
from std_msgs.msg import Float64, String

METRES_PER_DEGREE = 111_195.0
TOP_SPEED = 0.5  # m/s
ARRIVAL_RADIUS = 1.5  # metres
ALIVE_TIMEOUT = 3.0  # seconds without an alive line, after which the wheels stop
SENSOR_TIMEOUT = 2.0  # seconds for which a fix or a heading is good enough to steer by
READING_TIMEOUT = 10.0  # seconds for an instrument to publish

Value = Union[float, str, None]


class Order(TypedDict, total=False):
    """A line from roverdeck. Which members it has depends on `do`."""

    do: str
    id: int
    lat: float
    lon: float
    experiment: str
    name: str
    args: dict[str, Value]
    text: str


class Driver:
    def __init__(self, photos: Path) -> None:
        self.photos = photos
        self.lock = threading.RLock()  # ROS calls back on threads of its own
        self.lines, sys.stdout = sys.stdout, sys.stderr  # or ROS would log into roverdeck's lines
        self.target: Optional[tuple[float, float]] = None
        self.lat = self.lon = self.heading = 0.0
        self.fix_at = self.heading_at = self.alive_at = -math.inf

        rospy.init_node("roverdeck")
        self.wheels = rospy.Publisher("cmd_vel", Twist, queue_size=1)
        self.actions = rospy.Publisher("roverdeck/action", String, queue_size=10)
        self.messages = rospy.Publisher("roverdeck/message", String, queue_size=10)
        rospy.Subscriber("fix", NavSatFix, self.on_fix)
        rospy.Subscriber("compass", Float64, self.on_compass)
        rospy.Subscriber("battery", BatteryState, self.on_battery)
        rospy.Timer(rospy.Duration(0.1), self.steer)
        rospy.on_shutdown(self.stop)

    def tell(self, **members: Value) -> None:
        with self.lock:
            print(json.dumps(members), file=self.lines, flush=True)

    def on_fix(self, fix: NavSatFix) -> None:
        if fix.status.status < 0 or math.isnan(fix.latitude + fix.longitude):
            self.fix_at = -math.inf
            self.tell(lat=None, lon=None)
        else:
            self.lat, self.lon, self.fix_at = fix.latitude, fix.longitude, time.monotonic()
            self.tell(lat=fix.latitude, lon=fix.longitude, elevation=fix.altitude)

    def on_compass(self, heading: Float64) -> None:
        self.heading, self.heading_at = heading.data, time.monotonic()
        self.tell(heading=heading.data)

    def on_battery(self, battery: BatteryState) -> None:
        self.tell(charge=100 * battery.percentage, voltage=battery.voltage)  # roverdeck reads NaN as unknown

    def stop(self) -> None:
        with self.lock:
            self.target = None
            self.wheels.publish(Twist())

    def steer(self, _: object) -> None:
        with self.lock:
            now = time.monotonic()
            if self.target is None:
                return
            if now - self.alive_at > ALIVE_TIMEOUT:
                self.stop()
                return
            if now - min(self.fix_at, self.heading_at) > SENSOR_TIMEOUT:
                self.wheels.publish(Twist())
                return
            north = (self.target[0] - self.lat) * METRES_PER_DEGREE
            east = (self.target[1] - self.lon) * METRES_PER_DEGREE * math.cos(math.radians(self.lat))
            if math.hypot(north, east) < ARRIVAL_RADIUS:
                self.stop()
                self.tell(arrived=True)
                return
            to_the_right = math.remainder(math.atan2(east, north) - math.radians(self.heading), math.tau)
            motion = Twist()
            motion.linear.x = TOP_SPEED * max(0.0, math.cos(to_the_right))
            motion.angular.z = max(-1.0, min(1.0, -to_the_right))  # ROS turns to the left
            self.wheels.publish(motion)

    def measure(self, request: int, experiment: str) -> None:
        """Waits for the instrument's next message, so that the reading is from this place."""
        try:
            if experiment == "thermometer":
                self.tell(id=request, value=rospy.wait_for_message("temperature", Temperature, READING_TIMEOUT).temperature)
            elif experiment == "photo":
                path = self.photos / "shot"
                path.write_bytes(rospy.wait_for_message("image/compressed", CompressedImage, READING_TIMEOUT).data)
                self.tell(id=request, file=str(path))
            else:
                self.tell(id=request, error="this driver has no such instrument")
        except rospy.ROSException as fault:
            self.tell(id=request, error=str(fault))

    def obey(self, order: Order) -> None:
        do = order.get("do")
        if do == "alive":
            self.alive_at = time.monotonic()
            self.tell()  # an empty line shows that we have not hung, even when no sensor publishes
        elif do == "drive":
            with self.lock:
                self.target = (order["lat"], order["lon"])
        elif do in ("stop", "charge"):
            self.stop()
        elif do == "measure":
            threading.Thread(target=self.measure, args=(order["id"], order["experiment"]), daemon=True).start()
        elif do == "action" and self.actions.get_num_connections() == 0:
            self.tell(id=order["id"], error="no node subscribes to roverdeck/action")
        elif do == "action":
            self.actions.publish(json.dumps({"name": order["name"], "args": order["args"]}))
            self.tell(id=order["id"])
        elif do == "message":
            self.messages.publish(order["text"])


def main() -> None:
    with tempfile.TemporaryDirectory() as photos:
        driver = Driver(Path(photos))
        try:
            for line in sys.stdin:
                if rospy.is_shutdown():
                    break
                driver.obey(json.loads(line))
        finally:
            driver.stop()
            time.sleep(0.2)  # ROS sends in the background


if __name__ == "__main__":
    main()
