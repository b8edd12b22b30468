package fleet

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// EventKind says what an Event is about.
type EventKind string

// The kinds of event.
const (
	EventReady   EventKind = "ready" // the station's own: no record makes it
	EventLink    EventKind = "link"
	EventStatus  EventKind = "status"
	EventRover   EventKind = "rover"
	EventCommand EventKind = "command"
	EventAlarm   EventKind = "alarm"
	EventMission EventKind = "mission"
	EventResult  EventKind = "result"
	EventRoutes  EventKind = "routes"
	EventMessage EventKind = "message"
	EventLander  EventKind = "lander"
	EventEarth   EventKind = "earth"
	EventDrop    EventKind = "drop"
	EventPacket  EventKind = "packet" // of a type that is left to the fleet's owner
	EventNotice  EventKind = "notice"
)

// Event is something that happened. Which members are set depends on its Kind. It may be kept, but not changed.
type Event struct {
	Kind  EventKind
	Time  time.Time // on the run's steady clock
	Rover codec.Name
	// State is the new state of the link, rover, command, alarm, mission, message, lander or Earth link.
	State string

	Report  codec.Report
	Command *Command
	Alarm   *Alarm
	Mission *mission.Mission
	Result  *mission.Result
	Routes  *Routes

	Reason string     // of a drop, or of a port that is down
	Count  int        // of frames dropped, or of results delivered to Earth
	Type   codec.Type // of a packet
	Data   []byte     // of a packet or message

	clockOffset time.Duration
	body        geo.Body
	text        string
	experiment  string
	message     uint64
	descent     *descent
	earth       *EarthNote
	packet      decodedPacket
}

type descent struct {
	TimeMS uint32   `json:"time_ms"`
	Median *float64 `json:"median_m"`
	Height *float64 `json:"height_m"`
	Rate   *float64 `json:"descent_rate"`
}

// LogEntry is an event in the log. Status packets and the lander's altitude are left out: they would drown the rest.
type LogEntry struct {
	Time  time.Time
	Kind  EventKind
	Rover codec.Name // codec.Station if it is about no rover
	// Severity is set if an alarm was raised.
	Severity Severity
	// Text is the event's Text.
	Text string
}

// logged leaves out what comes all the time, and would push the rest out of the log.
func (e *Event) logged() bool {
	return e.Kind != EventStatus && e.packet.definition == nil && e.Kind != EventDrop && (e.Kind != EventLander || e.State == "cutoff")
}

// TimeOfDay is when it happened by the computer's clock.
func (e Event) TimeOfDay() time.Time { return e.Time.Add(e.clockOffset).UTC() }

// Body is where the fleet was.
func (e Event) Body() geo.Body {
	if e.body == geo.Earth || e.body == geo.Moon {
		return e.body
	}
	return geo.Mars
}

// Text tells the event in plain words, without its time and rover.
// It may hold text from files, so it is not yet safe for a terminal.
func (e Event) Text() string {
	switch {
	case e.text != "":
		return withReason(e.text, e.Reason)
	case e.Kind == EventRover:
		return "is " + e.State
	case e.Kind == EventDrop:
		return fmt.Sprintf("dropped %s: %s", plural(e.Count, "frame"), dropReasons[e.Reason])
	case e.packet.values != nil:
		return e.packet.text()
	case e.Kind == EventPacket:
		return fmt.Sprintf("sent a packet of type %d: %s", e.Type, quote(e.Data))
	case e.Kind == EventMessage:
		return fmt.Sprintf("message %s: %s", e.State, quote(e.Data))
	case e.Command != nil:
		return withReason(fmt.Sprintf("command %s: %s", e.State, e.Command.Summary), e.Command.Reason)
	case e.Alarm != nil && e.State == string(AlarmRaised):
		return fmt.Sprintf("%s: %s", e.Alarm.Severity, e.Alarm.Text)
	case e.Alarm != nil:
		return fmt.Sprintf("alarm %s %s", e.Alarm.Name, e.State)
	case e.Mission != nil:
		return e.missionText()
	case e.Result != nil:
		return e.resultText()
	case e.Routes != nil:
		return "routes reach " + plural(len(e.Routes.Paths), "rover")
	case e.earth != nil:
		return fmt.Sprintf("the Earth window is %s: %s delivered, %d waiting", e.State, plural(e.Count, "result"), e.earth.Backlog)
	case e.descent != nil:
		return e.landerText()
	}
	return string(e.Kind)
}

var dropReasons = map[string]string{
	codec.BadHeader.String():    "bad header (noise)",
	codec.BadChecksum.String():  "bad checksum (damaged on the way)",
	codec.BadSignature.String(): "bad signature (another fleet's key)",
	codec.Malformed.String():    "malformed",
}

func (e *Event) missionText() string {
	m := e.Mission
	text, joint := fmt.Sprintf("mission %d r%d %q is %s", m.ID, m.Revision, m.Plan.Name, e.State), ", held by rover "
	for _, h := range m.Holders {
		text, joint = text+joint+strconv.Itoa(int(h.Rover)), " and "
	}
	return withReason(text, m.Remark)
}

func (e *Event) resultText() string {
	r := e.Result
	content := plural(r.Size, "byte")
	if r.Value != nil {
		content = strconv.FormatFloat(*r.Value, 'g', 5, 64)
	}
	text := fmt.Sprintf("result for mission %d: %s, %s", r.Mission, cmp.Or(e.experiment, fmt.Sprint("experiment ", r.Experiment)), content)
	if r.Carrier != r.Rover {
		text += fmt.Sprint(", carried by rover ", r.Carrier)
	}
	return text
}

func (e *Event) landerText() string {
	text := "the lander is"
	if e.State == "cutoff" {
		text = "engine cut-off"
	}
	if e.descent.Median != nil {
		text += fmt.Sprintf(" at %.2f m", *e.descent.Median)
	}
	return text
}

func withReason(text, reason string) string {
	if reason == "" {
		return text
	}
	return text + " (" + reason + ")"
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// quote shows the start of bytes from the air: as text if they are text, or else in hex.
func quote(data []byte) string {
	const longest = 200
	if len(data) == 0 {
		return "empty"
	}
	text := hex.EncodeToString(data)
	if isText(data) {
		text = strconv.Quote(string(data))
	}
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}

func isText(data []byte) bool {
	return utf8.Valid(data) && !strings.ContainsFunc(string(data), func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' && r != '\r' })
}
