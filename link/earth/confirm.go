package earth

import (
	"encoding/binary"

	"github.com/roverdeck/roverdeck/codec"
)

// Acks of pieces do not show that Earth has a transfer, since different Earths may have sent them. So the station's Size
// asks for a report, and Earth answers it with a Resume in place of an Ack. A report that holds every byte is Earth's
// confirmation that the content is stored. An Earth of the first release ignores the request, and sends an Ack.

const (
	sizeLen = 13
	// wantsReport is a flag in the byte that follows a Size's fixed arguments.
	wantsReport = 0x01
	// reportLen is a Resume's fixed arguments, and the digest.
	reportLen = 16
)

// appendSizeRequest appends the arguments of a Size that asks for a report.
func appendSizeRequest(dst []byte, size codec.Size) []byte {
	return append(size.Append(dst), wantsReport)
}

// asksForReport reports whether a frame is such a Size.
func asksForReport(f codec.Frame) bool {
	return f.Type == codec.TypeSize && len(f.Args) > sizeLen && f.Args[sizeLen]&wantsReport != 0
}

// report says how much of a transfer Earth holds. It names the content, so that it cannot be taken for another's.
type report struct {
	codec.Resume
	digest uint64
}

func (r report) append(dst []byte) []byte {
	return binary.BigEndian.AppendUint64(r.Append(dst), r.digest)
}

// reportIn returns the report that a frame carries, if it is one.
func reportIn(f codec.Frame) (_ report, ok bool) {
	if f.Type != codec.TypeResume || len(f.Args) < reportLen {
		return report{}, false
	}
	return report{Resume: f.Resume(), digest: binary.BigEndian.Uint64(f.Args[reportLen-8:])}, true
}

// maxReportCopies is how often one report is sent at most, when its Size came several times while Earth could not
// transmit. One copy could be lost, and the next window may be hours away.
const maxReportCopies = 4

// reportQueue holds the reports that wait to be sent: the newest for each transfer, in turn.
type reportQueue struct {
	order  []codec.Size
	bySize map[codec.Size]*queuedReport
}

type queuedReport struct {
	report
	copies int
}

// push queues a report, unless the queue is full. The station repeats a Size that gets no answer.
func (q *reportQueue) push(size codec.Size, nonce codec.Nonce, held uint32) {
	queued := q.bySize[size]
	if queued == nil {
		if len(q.order) >= maxTransfersTracked {
			return
		}
		queued = &queuedReport{}
		q.order, q.bySize[size] = append(q.order, size), queued
	}
	queued.report = report{Resume: codec.Resume{Nonce: nonce, Held: held}, digest: size.Digest}
	queued.copies = min(queued.copies+1, maxReportCopies)
}

// pop returns the next report to send. The queue must not be empty.
func (q *reportQueue) pop() report {
	size := q.order[0]
	queued := q.bySize[size]
	q.order = q.order[1:]
	queued.copies--
	if queued.copies > 0 {
		q.order = append(q.order, size)
	} else {
		delete(q.bySize, size)
	}
	return queued.report
}
