package link

import (
	"fmt"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/codec"
)

// Report sends a rover's Status to the station. One with the alert bit set is a request,
// which takes the place of an earlier one that is still unanswered. For the others the ID is zero.
// On a radio with short frames, the reason in Blocked is shortened, and then the last options are left out.
func (n *Node) Report(report codec.Report) (RequestID, error) {
	if err := n.checkPeer(codec.Station); err != nil {
		return 0, err
	}
	args := n.radio.fitReport(report)
	n.roverDiscovery.noteStatusSent()
	if !report.Status.Alert() {
		n.telemetry.send(codec.TypeStatus, codec.TypeStatus, args)
		return 0, nil
	}
	if earlier := n.requests.find(codec.Station, func(r *request) bool { return r.typ == codec.TypeStatus }); earlier != nil {
		n.requests.settle(earlier, nil)
	}
	return n.requests.ask(codec.Station, codec.TypeStatus, args)
}

// SendPacket sends one of the owner's packets, or a Partial, to the station. It is routine traffic and gets no reply.
// It takes the place of an earlier one for the same type that has not gone yet. It does not keep args.
func (n *Node) SendPacket(t codec.Type, args []byte) error {
	if err := n.checkPeer(codec.Station); err != nil {
		return err
	}
	subject := t
	if t == codec.TypePartial && len(args) > 0 {
		subject = codec.Type(args[0])
	}
	if subject < codec.TypeOwner {
		return fmt.Errorf("type %d is not one of the owner's, which are %d to 255", subject, codec.TypeOwner)
	}
	if err := n.radio.checkFits("packet", 0, args); err != nil {
		return err
	}
	n.telemetry.send(subject, t, append([]byte{}, args...))
	return nil
}

// telemetry sends the packets that get no reply, and of which only the newest matters.
//
// Invariant: for each subject, only the newest packet is still wanted.
type telemetry struct {
	relay  *relay
	newest map[codec.Type]*replaceable
}

// replaceable is the waiter of a frame that a newer one may make needless.
type replaceable struct{ replaced bool }

func (r *replaceable) abandoned() bool      { return r.replaced }
func (*replaceable) left(codec.Frame, bool) {}

func (t *telemetry) send(subject, typ codec.Type, args []byte) {
	if earlier := t.newest[subject]; earlier != nil {
		earlier.replaced = true
	}
	t.newest[subject] = &replaceable{}
	t.relay.send(t.relay.routedFrame(codec.Station, typ, args), t.newest[subject])
}

// fitReport gives the arguments of a Status, shortened to the radio's frame.
func (r Radio) fitReport(report codec.Report) []byte {
	const usualLength = 64
	args := report.Append(make([]byte, 0, usualLength))
	for r.fit(0, args) < len(args) && utf8.RuneCountInString(report.Blocked) > 1 {
		_, last := utf8.DecodeLastRuneInString(report.Blocked)
		report.Blocked = report.Blocked[:len(report.Blocked)-last]
		args = report.Append(args[:0])
	}
	if room := r.fit(0, args); room < len(args) {
		// Without these the station would misread the rest. They take the room of the longest paths.
		essential := codec.Report{HasProgress: report.HasProgress, Unknown: report.Unknown, LongPeriod: report.LongPeriod}
		args = args[:max(room, len(essential.Append(nil)))]
	}
	return args
}

func (n *Node) handleStatus(f codec.Frame) {
	report := f.Report()
	if report.Status.Alert() {
		n.relay.answer(f, Accept())
	}
	n.router.noteLimits(f.Path.Author(), &report)
	if n.isStation() {
		n.pacer.noteStatus(f.Path.Author(), &report)
		n.stationDiscovery.noteStatus(f.Path.Author(), &report)
	}
	n.emit(StatusReceived{Peer: f.Path.Author(), Report: report})
}
