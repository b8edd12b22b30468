package fleet

import (
	"slices"
	"strings"
)

// The names of alarms. Each has an entry in alarmKinds. An alarm for a limit has the name of its channel instead.
const (
	AlarmAlert        = "alert"
	AlarmFence        = "fence"
	AlarmStale        = "stale"
	AlarmDead         = "dead"
	AlarmOverdue      = "overdue"
	AlarmUnconfirmed  = "unconfirmed"
	AlarmHeld         = "held"
	AlarmSerial       = "serial"
	AlarmMission      = "mission"
	AlarmWiped        = "wiped"
	AlarmRequeued     = "requeued"
	AlarmUpload       = "upload"
	AlarmPort         = "port"
	AlarmEarthPort    = "earth-port"
	AlarmEarth        = "earth"
	AlarmEarthOrder   = "earth-order"
	AlarmOtherStation = "other-station"
	AlarmCaptureGone  = "capture-deleted"
	AlarmControl      = "control"
	AlarmBus          = "bus"
	AlarmMetrics      = "metrics"
	AlarmNATS         = "nats"

	alarmBlocked      = "blocked"
	alarmNoFix        = "no-fix"
	alarmClock        = "clock"
	alarmTwins        = "twins"
	alarmNumber       = "number"
	alarmDiskCapture  = "disk-capture"
	alarmDiskDatabase = "disk-database"
	alarmDiskSpace    = "disk-space"
	alarmConfig       = "config"
	alarmRestart      = "restart"

	// These two begin the names of a family of alarms.
	subsystemAlarm = "subsystem:" // then the subsystem's name
	altimeterAlarm = "altimeter-" // then the head's number, from 1
)

// An alarmKind declares an alarm.
type alarmKind struct {
	// name ends in "*" if it stands for every name that begins so.
	name     string
	severity Severity
	// text is what the operator reads, with %s where the detail goes. If it is empty, the detail is the whole text.
	text string
	// explainedBy names the alarms, of the same rover or of the station, that can be the cause of this one.
	// While one of them holds and is at least as severe, this one is not listed, so that one cause shows once.
	explainedBy []string
	// explains, if set, decides for an alarm named in explainedBy whether it is the cause this time.
	explains func(r *Rover, cause, effect *Alarm) bool
	// thisRunOnly marks an alarm about how the station was started, which a restart does not bring back.
	thisRunOnly bool
}

// alarmKinds declares every alarm but those for limits. docs/alarms.md describes each, and a test holds it to that.
var alarmKinds = []alarmKind{
	// What a rover reports.
	{name: AlarmAlert, severity: Critical, explainedBy: []string{AlarmFence, subsystemAlarm + "*"}, explains: sameAlert},
	{name: subsystemAlarm + "*", severity: Warning, explainedBy: []string{AlarmAlert}, explains: sameAlert},
	{name: AlarmFence, severity: Critical, text: "crossed the fence at %s"},
	{name: alarmBlocked, severity: Warning, text: "cannot drive: %s"},
	{name: alarmNoFix, severity: Warning, text: "has no position fix: it was last at %s", explainedBy: []string{alarmBlocked, alarmTwins}},

	// Whether what it reports can be believed.
	{name: AlarmStale, severity: Warning, explainedBy: []string{AlarmDead, alarmClock}},
	{name: AlarmDead, severity: Critical, text: "dead: it answers no call"},
	{name: alarmClock, severity: Warning, text: "its Status is not taken as new: %s", explainedBy: []string{alarmTwins}},
	{name: alarmTwins, severity: Critical, text: "two machines use this number (%s): give one of them another"},

	// Its commands and missions.
	{name: AlarmOverdue, severity: Warning, text: "mission %s is overdue", explainedBy: []string{AlarmDead, alarmBlocked}},
	{name: AlarmUnconfirmed, severity: Warning, text: "mission %s is unconfirmed: the rover may hold it", explainedBy: []string{AlarmDead, AlarmPort}},
	{name: AlarmRequeued, severity: Warning, explainedBy: []string{AlarmDead}},
	{name: AlarmHeld, severity: Warning, explainedBy: []string{AlarmDead, AlarmPort}},
	{name: AlarmSerial, severity: Warning, explainedBy: []string{alarmTwins}},
	{name: AlarmMission, severity: Warning, explainedBy: []string{AlarmDead, AlarmPort, AlarmWiped, AlarmSerial, alarmTwins}},
	{name: AlarmWiped, severity: Warning, explainedBy: []string{alarmTwins}},
	{name: AlarmUpload, severity: Warning},

	// The station.
	{name: AlarmPort, severity: Critical, text: "the radio's port is down: %s"},
	{name: AlarmOtherStation, severity: Critical, text: "another station is on the air with this fleet's key, or a recording of one: %s"},
	{name: alarmNumber, severity: Warning},
	{name: AlarmEarthPort, severity: Warning, text: "the Earth link's port is down: %s"},
	{name: AlarmEarth, severity: Warning},
	{name: AlarmEarthOrder, severity: Warning},
	{name: alarmDiskCapture, severity: Critical, text: "capture: %s"},
	{name: alarmDiskDatabase, severity: Critical, text: "database: %s"},
	{
		name: alarmDiskSpace, severity: Warning, explainedBy: []string{alarmDiskCapture, alarmDiskDatabase}, thisRunOnly: true,
		text: "the disk is nearly full, with %s left: delete old captures, or set keep_captures in the config",
	},
	{name: AlarmCaptureGone, severity: Warning},
	{name: alarmConfig, severity: Warning, text: "the old settings stay in force: %s", thisRunOnly: true},
	{name: alarmRestart, severity: Warning, text: "restart the station to take up the config's new %s", thisRunOnly: true},
	{name: AlarmControl, severity: Warning},
	{name: AlarmBus, severity: Warning},
	{name: AlarmMetrics, severity: Warning},
	{name: AlarmNATS, severity: Warning},
	{name: altimeterAlarm + "*", severity: Warning},
}

// kindOf finds an alarm's declaration. A name that has none, as in a later release's capture, is a plain warning.
func kindOf(name string) alarmKind {
	i := slices.IndexFunc(alarmKinds, func(k alarmKind) bool { return matchesAlarm(k.name, name) })
	if i < 0 {
		return alarmKind{name: name, severity: Warning}
	}
	return alarmKinds[i]
}

// matchesAlarm reports whether a name is the declared one, or belongs to its family.
func matchesAlarm(declared, name string) bool {
	if prefix, isFamily := strings.CutSuffix(declared, "*"); isFamily {
		return strings.HasPrefix(name, prefix)
	}
	return name == declared
}

// describe puts a detail into the alarm's text.
func (k *alarmKind) describe(detail string) string {
	if k.text == "" {
		return detail
	}
	return strings.Replace(k.text, "%s", detail, 1)
}

// sameAlert reports whether two alarms, of which one is the alert, have the same cause in a rover's newest Status.
func sameAlert(r *Rover, a, b *Alarm) bool {
	return r != nil && (r.alarms.alertCause == a.Name || r.alarms.alertCause == b.Name)
}
