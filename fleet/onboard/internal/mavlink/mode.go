package mavlink

import "fmt"

// mode is one of ArduPilot Rover's modes.
type mode uint32

const (
	modeManual   mode = 0
	modeAcro     mode = 1
	modeSteering mode = 3
	modeHold     mode = 4
	modeLoiter   mode = 5
	modeFollow   mode = 6
	modeSimple   mode = 7
	modeDock     mode = 8
	modeCircle   mode = 9
	modeAuto     mode = 10
	modeRTL      mode = 11
	modeSmartRTL mode = 12
	modeGuided   mode = 15
	modeStarting mode = 16
)

var modeNames = [...]string{
	modeManual: "MANUAL", modeAcro: "ACRO", modeSteering: "STEERING", modeHold: "HOLD", modeLoiter: "LOITER",
	modeFollow: "FOLLOW", modeSimple: "SIMPLE", modeDock: "DOCK", modeCircle: "CIRCLE", modeAuto: "AUTO",
	modeRTL: "RTL", modeSmartRTL: "SMART_RTL", modeGuided: "GUIDED", modeStarting: "INITIALISING",
}

func (m mode) String() string {
	if m < mode(len(modeNames)) && modeNames[m] != "" {
		return modeNames[m]
	}
	return fmt.Sprint("mode ", uint32(m))
}

// stands reports whether the vehicle stays where it is.
func (m mode) stands() bool { return m == modeHold || m == modeLoiter }

// steeredByHand reports whether the wheels follow a person's sticks.
func (m mode) steeredByHand() bool {
	return m == modeManual || m == modeAcro || m == modeSteering || m == modeSimple
}
