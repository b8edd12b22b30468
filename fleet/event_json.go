package fleet

import (
	"encoding/hex"
	"encoding/json"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// TimeLayout is RFC 3339 to the millisecond. With its fixed width, times sort as text.
const TimeLayout = "2006-01-02T15:04:05.000Z07:00"

// MarshalJSON gives the event as the station prints it.
func (e Event) MarshalJSON() ([]byte, error) {
	o := object{text: append(make([]byte, 0, 512), '{')}
	o.add("event", e.Kind)
	o.add("time", e.TimeOfDay().Format(TimeLayout))
	if e.Rover != codec.Station || e.Kind == EventAlarm {
		o.add("rover", e.Rover)
	}
	o.addText("state", e.State)
	o.addText("reason", e.Reason)
	switch {
	case e.Kind == EventStatus:
		o.text = AppendReport(append(o.text, ','), &e.Report)
	case e.Kind == EventDrop:
		o.add("count", e.Count)
	case e.Kind == EventNotice:
		o.add("text", e.text)
	case e.Kind == EventPacket:
		o.add("type", e.Type)
		o.add("hex", hex.EncodeToString(e.Data))
		e.packet.addTo(&o)
	case e.Kind == EventMessage:
		if e.message != 0 {
			o.add("id", e.message)
		}
		if utf8.Valid(e.Data) {
			o.add("text", string(e.Data))
		}
		o.add("hex", hex.EncodeToString(e.Data))
	case e.Command != nil:
		o.add("serial", e.Command.Serial)
		o.add("mode", e.Command.Order.Mode)
		o.add("summary", e.Command.Summary)
		o.add("tries", e.Command.Tries)
		o.addText("reason", e.Command.Reason)
	case e.Alarm != nil:
		o.add("name", e.Alarm.Name)
		o.add("severity", e.Alarm.Severity)
		o.add("count", e.Alarm.Count)
		o.add("text", e.Alarm.Text)
		o.addTime("until", e.Alarm.ShelvedUntil, e.clockOffset)
	case e.Mission != nil:
		e.addMission(&o)
	case e.Result != nil:
		e.addResult(&o)
	case e.Routes != nil:
		o.add("round", e.Routes.Round)
		o.add("paths", append([][]int{}, e.Routes.Paths...))
		o.add("links", append([][2]int{}, e.Routes.Links...))
	case e.earth != nil:
		o.add("delivered", e.Count)
		o.add("backlog", e.earth.Backlog)
		o.add("backlog_bytes", e.earth.BacklogBytes)
		o.addTime("until", e.earth.Changes, e.clockOffset)
	case e.descent != nil:
		o.add("time_ms", e.descent.TimeMS)
		o.add("median_m", e.descent.Median)
		o.add("height_m", e.descent.Height)
		o.add("descent_rate", e.descent.Rate)
	}
	return append(o.text, '}'), o.err
}

func (e *Event) addMission(o *object) {
	m, rovers := e.Mission, []int{}
	for _, holder := range m.Holders {
		rovers = append(rovers, int(holder.Rover))
	}
	o.add("id", m.ID)
	o.add("revision", m.Revision)
	o.add("name", m.Plan.Name)
	o.add("rovers", rovers)
	o.add("pending", m.Pending)
	o.addText("remark", m.Remark)
}

func (e *Event) addResult(o *object) {
	r := e.Result
	lat, lon := r.Location.Degrees()
	o.add("id", r.ID)
	o.add("mission", r.Mission)
	o.add("revision", r.Revision)
	if e.experiment != "" {
		o.add("experiment", e.experiment)
	} else {
		o.add("experiment", r.Experiment)
	}
	o.add("time_ms", r.TimeMS)
	o.add("lat", lat)
	o.add("lon", lon)
	o.add("size", r.Size)
	if r.Value != nil {
		o.add("value", *r.Value)
	}
	o.add("carrier", r.Carrier)
}

// AppendReport appends a Status as the members of a JSON object: the frame's fields, then its progress if it has any.
func AppendReport(dst []byte, r *codec.Report) []byte {
	dst = r.AppendStatusMembers(dst)
	if !r.HasProgress {
		return dst
	}
	p := &r.Progress
	if p.Location.Valid() {
		dst = AppendDegrees(append(dst, `,"precise_lat":`...), p.Location.Lat)
		dst = AppendDegrees(append(dst, `,"precise_lon":`...), p.Location.Lon)
	} else {
		dst = append(dst, `,"precise_lat":null,"precise_lon":null`...)
	}
	dst = strconv.AppendUint(append(dst, `,"boots":`...), uint64(p.Boots), 10)
	dst = append(append(append(dst, `,"activity":"`...), p.Activity.String()...), '"')
	dst = strconv.AppendUint(append(dst, `,"instruction":`...), uint64(p.Instruction), 10)
	dst = strconv.AppendUint(append(dst, `,"results_waiting":`...), uint64(p.ResultsWaiting), 10)
	if r.Blocked != "" {
		dst = textfile.AppendJSON(append(dst, `,"blocked":`...), r.Blocked)
	}
	if r.Tracker {
		dst = append(dst, `,"tracker":true`...)
	}
	return appendExtraChannels(dst, r)
}

// AppendDegrees appends half of a location as its shortest decimal.
func AppendDegrees(dst []byte, e7 int32) []byte {
	const perDegree = 10_000_000
	magnitude := uint32(e7)
	if e7 < 0 {
		dst, magnitude = append(dst, '-'), -magnitude
	}
	dst = strconv.AppendUint(dst, uint64(magnitude/perDegree), 10)
	if magnitude%perDegree == 0 {
		return dst
	}
	// A leading 1 keeps the fraction's zeros, and gives its place to the point.
	point := len(dst)
	dst = strconv.AppendUint(dst, uint64(perDegree+magnitude%perDegree), 10)
	dst[point] = '.'
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}

// object builds a JSON object whose members keep their order.
type object struct {
	text []byte
	err  error
}

func (o *object) add(name string, value any) {
	text, err := json.Marshal(value)
	if words, ok := value.(string); ok { // they may be from the air, and these lines go to terminals
		text = textfile.AppendJSON(text[:0], words)
	}
	if err != nil {
		o.err = err
	}
	if len(o.text) > 1 {
		o.text = append(o.text, ',')
	}
	o.text = append(append(strconv.AppendQuote(o.text, name), ':'), text...)
}

func (o *object) addText(name, value string) {
	if value != "" {
		o.add(name, value)
	}
}

func (o *object) addTime(name string, t time.Time, offset time.Duration) {
	if !t.IsZero() {
		o.add(name, t.Add(offset).UTC().Format(TimeLayout))
	}
}
