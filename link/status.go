package link

import "github.com/roverdeck/roverdeck/codec"

// Report sends a rover's Status to the station. One with the alert bit set is a request,
// which takes the place of an earlier one that is still unanswered. For the others the ID is zero.
func (n *Node) Report(report codec.Report) (RequestID, error) {
	if err := n.checkPeer(codec.Station); err != nil {
		return 0, err
	}
	args := report.Append(nil)
	if !report.Status.Alert() {
		n.relay.send(n.relay.routedFrame(codec.Station, codec.TypeStatus, args), nil)
		return 0, nil
	}
	if earlier := n.requests.find(codec.Station, func(r *request) bool { return r.typ == codec.TypeStatus }); earlier != nil {
		n.requests.settle(earlier, nil)
	}
	return n.requests.ask(codec.Station, codec.TypeStatus, args)
}

func (n *Node) handleStatus(f codec.Frame) {
	report := f.Report()
	if report.Status.Alert() {
		n.relay.answer(f, Accept())
	}
	if n.isStation() && report.HasProgress {
		n.stationDiscovery.noteBoots(f.Path.Author(), report.Progress.Boots)
	}
	n.emit(StatusReceived{Peer: f.Path.Author(), Report: report})
}
