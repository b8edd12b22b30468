package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
)

// Note is the JSON record of something that the frames do not show. One of its members is set.
// It is part of the capture format: members may be added, and none may change its meaning.
type Note struct {
	Run     *Run             `json:"run,omitempty"`
	Port    *PortNote        `json:"port,omitempty"`
	Noise   *NoiseNote       `json:"noise,omitempty"`
	Clock   *ClockNote       `json:"clock,omitempty"`
	Verdict *VerdictNote     `json:"verdict,omitempty"`
	Command *Command         `json:"command,omitempty"`
	Mission *mission.Mission `json:"mission,omitempty"`
	Result  *mission.Result  `json:"result,omitempty"`
	Routes  *Routes          `json:"routes,omitempty"`
	Message *Message         `json:"message,omitempty"`
	Alarm   *AlarmAction     `json:"alarm,omitempty"`
	Earth   *EarthNote       `json:"earth,omitempty"`
	Disk    *DiskNote        `json:"disk,omitempty"`
	Notice  *Notice          `json:"notice,omitempty"`
	Hold    *Hold            `json:"hold,omitempty"`
	Retire  *RetireNote      `json:"retire,omitempty"`
	// Condition is the engine raising or clearing an alarm.
	Condition *Condition  `json:"condition,omitempty"`
	Signal    *SignalNote `json:"signal,omitempty"`
	Config    *ConfigNote `json:"config,omitempty"`
	Space     *SpaceNote  `json:"space,omitempty"`
	Pace      *Pace       `json:"pace,omitempty"`
	Read      *ReadNote   `json:"read,omitempty"`
	// Rover and Listed are only ever restated: a rover that was known, and an alarm that was on the list.
	Rover  *RoverNote `json:"rover,omitempty"`
	Listed *Alarm     `json:"listed,omitempty"`
	// Hidden is only ever restated: a condition that held, and that a listed alarm explained.
	Hidden *Alarm `json:"hidden,omitempty"`
	// DatabaseReplaced says that a backup has taken the database's place. The missions and results known so far
	// are forgotten, and the backup's are restated after it.
	DatabaseReplaced bool `json:"database_replaced,omitempty"`
	// Stop ends the run in good order.
	Stop bool `json:"stop,omitempty"`

	// Restated marks what was already so: the store's contents at the start of a run,
	// and what a later file of the same run repeats in order to stand alone. It makes no event.
	Restated bool `json:"restated,omitempty"`
	// EarlierRun marks a restated rover, alarm or Message as one from before the station was started again.
	EarlierRun bool `json:"earlier_run,omitempty"`
}

// Run opens a run of the station. Unless it is restated, what was known before it is forgotten.
type Run struct {
	Started   time.Time     `json:"started"`
	Version   string        `json:"version"`
	Simulated bool          `json:"simulated,omitempty"`
	Link      string        `json:"link"` // the radio's port, as the operator named it
	Baud      int           `json:"baud,omitempty"`
	Radio     link.Radio    `json:"radio"`
	EarthLink string        `json:"earth_link,omitempty"`
	Bus       string        `json:"bus,omitempty"`
	Recording bool          `json:"recording,omitempty"`
	Config    config.Config `json:"config"`
	// Proves says that the station asks a rover for proof when its Status is in doubt. The first release did not.
	Proves bool `json:"proves,omitempty"`
}

// PortNote says that a port came up or went down.
type PortNote struct {
	Earth  bool   `json:"earth,omitempty"` // the Earth link's port, not the radio's
	Up     bool   `json:"up"`
	Reason string `json:"reason,omitempty"` // why it is down, and what to do
}

// NoiseNote counts what the radio's port delivered outside any frame since the last such note.
type NoiseNote struct {
	Bytes uint64 `json:"bytes"`
	Runs  uint64 `json:"runs"`
}

// ClockNote says that the computer's clock was set. Records keep to the run's steady clock,
// so that ages and timers stay right; the time of day is a record's time plus Offset.
type ClockNote struct {
	Offset time.Duration `json:"offset"`
}

// RoverState is what the station believes of a rover.
type RoverState string

// The rover states. Live and stale follow from the Status packets; away and dead are the station's verdicts.
const (
	Live  RoverState = "live"
	Stale RoverState = "stale"
	Away  RoverState = "away"
	Dead  RoverState = "dead"
)

// VerdictNote says that a rover's calls went unanswered: it is Away or Dead until it is next heard.
// The rover may be one that this run has never heard.
type VerdictNote struct {
	Rover codec.Name `json:"rover"`
	State RoverState `json:"state"`
}

// CommandState is what has become of a command.
type CommandState string

// The command states.
const (
	Queued       CommandState = "queued"
	Sending      CommandState = "sending"
	Acknowledged CommandState = "acknowledged"
	Done         CommandState = "done"
	Superseded   CommandState = "superseded"
	Refused      CommandState = "refused"
	Unconfirmed  CommandState = "unconfirmed" // sent, so it may have run
	Expired      CommandState = "expired"     // never sent
	Cancelled    CommandState = "cancelled"   // never sent
)

// InFlight reports whether the station is still trying to deliver the command.
func (s CommandState) InFlight() bool { return s == Queued || s == Sending }

// Taken reports whether the rover is known to have taken the command.
func (s CommandState) Taken() bool { return s == Acknowledged || s == Done || s == Superseded }

// Command is an entry of the outbox. A later note with the same serial replaces it.
type Command struct {
	Serial  uint64       `json:"serial"`
	Rover   codec.Name   `json:"rover"`
	State   CommandState `json:"state"`
	Summary string       `json:"summary"` // what is on the wire, in words
	Order   Order        `json:"order"`   // what the operator asked for
	Issued  time.Time    `json:"issued"`
	Expires time.Time    `json:"expires"`
	Tries   int          `json:"tries,omitempty"`
	// Took is the time from its issue to its acknowledgement.
	Took time.Duration `json:"took,omitempty"`
	// Reason explains Refused, Unconfirmed, Expired and Cancelled.
	Reason string `json:"reason,omitempty"`
}

// Routes is the outcome of a discovery.
type Routes struct {
	Round codec.Round `json:"round"`
	// Paths lead from the station, which each leaves out, to each rover that can be reached.
	Paths [][]int `json:"paths"`
	// Links are the pairs of devices that hear each other, lower name first.
	Links [][2]int `json:"links"`
}

// Message is a Message to or from a rover. A later note with the same ID replaces one that was sent.
type Message struct {
	ID    uint64     `json:"id,omitempty"`
	Rover codec.Name `json:"rover"`
	// State is "received" for one from the rover; else Sending, Acknowledged, Refused, Unconfirmed or Expired.
	State CommandState `json:"state"`
	Data  []byte       `json:"data"`
	// PacketID is the id that a rover gave its Message.
	PacketID uint32 `json:"packet_id,omitempty"`
	// At is when it came or was queued.
	At time.Time `json:"at,omitzero"`
	// Number counts the Messages from rovers, from 1, and Unread says that the operator has not yet marked it as read.
	Number uint64 `json:"number,omitempty"`
	Unread bool   `json:"unread,omitempty"`
}

// Received is the state of a Message from a rover.
const Received CommandState = "received"

// AlarmAction is the operator acknowledging an alarm or, with ShelveFor, shelving it.
type AlarmAction struct {
	Rover     codec.Name    `json:"rover"` // codec.Station for an alarm that is no rover's
	Name      string        `json:"name"`
	ShelveFor time.Duration `json:"shelve_for,omitempty"`
}

// EarthNote is where the delivery to Earth stands.
type EarthNote struct {
	Open bool `json:"open"`
	// Changes is when the window next opens or closes. It is zero if it never will.
	Changes      time.Time `json:"changes,omitzero"`
	Backlog      int       `json:"backlog"` // results that Earth has not acknowledged
	BacklogBytes int64     `json:"backlog_bytes"`
	// Delivered are the IDs of the results that it has acknowledged since the last such note.
	Delivered []int64 `json:"delivered,omitempty"`
}

// DiskNote says that writing has failed or, with no Error, that it works again.
type DiskNote struct {
	What  string `json:"what"` // "database" or "capture"
	Error string `json:"error,omitempty"`
}

// Notice is something that the operator should be told.
type Notice struct {
	Rover codec.Name `json:"rover,omitempty"`
	Text  string     `json:"text"`
	// Alarm, if set, names a warning that is raised with it and stays until acknowledged.
	Alarm string `json:"alarm,omitempty"`
}
