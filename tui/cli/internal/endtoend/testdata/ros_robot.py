"""A make-believe ROS robot for the example node to drive. It logs what its wheels do, and each action."""

import math

import rospy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import BatteryState, CompressedImage, NavSatFix, Temperature
from std_msgs.msg import Float64, String

STEP = 0.1  # seconds
SPEED_UP = 5
METRES_PER_DEGREE = 111_195.0

motion = Twist()


def on_motion(wanted: Twist) -> None:
    global motion
    if (wanted == Twist()) != (motion == Twist()):
        print("standing" if wanted == Twist() else "moving", flush=True)
    motion = wanted


def on_action(action: String) -> None:
    print(action.data, flush=True)


def main() -> None:
    rospy.init_node("robot")
    rospy.Subscriber("cmd_vel", Twist, on_motion)
    rospy.Subscriber("roverdeck/action", String, on_action)
    fix = rospy.Publisher("fix", NavSatFix, queue_size=1)
    compass = rospy.Publisher("compass", Float64, queue_size=1)
    battery = rospy.Publisher("battery", BatteryState, queue_size=1)
    temperature = rospy.Publisher("temperature", Temperature, queue_size=1)
    camera = rospy.Publisher("image/compressed", CompressedImage, queue_size=1)
    lat, lon, heading = 38.4065, -110.7919, math.radians(90)
    while not rospy.is_shutdown():
        heading -= motion.angular.z * STEP * SPEED_UP
        degrees = motion.linear.x * STEP * SPEED_UP / METRES_PER_DEGREE
        lat += degrees * math.cos(heading)
        lon += degrees * math.sin(heading) / math.cos(math.radians(lat))
        fix.publish(NavSatFix(latitude=lat, longitude=lon, altitude=math.nan))
        compass.publish(math.degrees(heading))
        battery.publish(BatteryState(percentage=0.75, voltage=12.5))
        temperature.publish(Temperature(temperature=19.25))
        camera.publish(CompressedImage(data=bytes(range(256)) * 2))
        rospy.sleep(STEP)


main()
