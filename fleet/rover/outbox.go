package rover

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

const (
	maxOutbox = 16
	maxText   = 200 // bytes
	// Messages may go in a burst of messageBurst, and after that one in each period of Status,
	// which is how they follow the air budget.
	messageBurst = 5
	// textPerPeriod is how many bytes of text one period pays for. A longer message delays the next for longer.
	textPerPeriod = 80
)

// outbox holds the messages for the operator until the station has acknowledged them, one at a time.
type outbox struct {
	waiting   []outboxEntry // warnings first, and otherwise oldest first
	sending   *outboxEntry
	request   link.RequestID // of sending
	delivered []outboxEntry  // the last few
	dropped   int            // since the operator was last told so
	// budgetAt is when the messages sent so far will have been paid for.
	budgetAt time.Time
	// failedAt is when the station last gave no answer, or zero.
	failedAt time.Time
}

type outboxEntry struct {
	text        string
	warning     bool
	deliveredAt time.Time
}

// Say queues a remark for the operator. Remarks are paced to the air budget and tried until they arrive.
// A recent repeat is dropped, and so is the oldest when many are waiting. Poll must follow.
func (r *Rover) Say(text string) { r.enqueue(outboxEntry{text: text}) }

// Warn is Say for a fault. It goes ahead of remarks, and is never dropped for one.
func (r *Rover) Warn(text string) { r.enqueue(outboxEntry{text: text, warning: true}) }

// messageRest is how long a delivered text is not repeated, and how long a silent station is left alone.
func (r *Rover) messageRest() time.Duration { return max(time.Minute, 6*r.node.StatusPeriod()) }

func (r *Rover) enqueue(entry outboxEntry) {
	o := &r.outbox
	entry.text = cutText(entry.text, maxText)
	repeats := func(e outboxEntry) bool {
		return e.text == entry.text && (e.deliveredAt.IsZero() || r.now.Sub(e.deliveredAt).Abs() < r.messageRest())
	}
	if entry.text == "" || slices.ContainsFunc(o.waiting, repeats) || slices.ContainsFunc(o.delivered, repeats) ||
		(o.sending != nil && repeats(*o.sending)) {
		return
	}
	place := len(o.waiting)
	if entry.warning {
		place = o.warnings()
	}
	o.waiting = slices.Insert(o.waiting, place, entry)
	if len(o.waiting) > maxOutbox {
		oldest := o.warnings() % len(o.waiting) // the oldest remark or, with none, the oldest warning
		o.waiting = slices.Delete(o.waiting, oldest, oldest+1)
		o.dropped++
	}
	r.stepNow()
}

// warnings counts the warnings that are waiting.
func (o *outbox) warnings() (count int) {
	for count < len(o.waiting) && o.waiting[count].warning {
		count++
	}
	return count
}

// sendNextMessage hands the link the next message, if none is under way and the budget allows it.
func (r *Rover) sendNextMessage() {
	o := &r.outbox
	if len(o.waiting) == 0 && o.dropped > 0 {
		o.waiting = append(o.waiting, outboxEntry{text: fmt.Sprintf("%d messages were dropped to save airtime", o.dropped)})
		o.dropped = 0
	}
	if o.request != 0 || (o.sending == nil && len(o.waiting) == 0) {
		return
	}
	if !o.failedAt.IsZero() && !r.node.LastHeard(codec.Station).After(o.failedAt) && !r.reached(o.failedAt.Add(r.messageRest())) {
		return
	}
	period := r.node.StatusPeriod()
	if !r.reached(o.budgetAt.Add(-(messageBurst - 1) * period)) {
		return
	}
	if o.sending == nil {
		o.sending, o.waiting = new(o.waiting[0]), o.waiting[1:]
	}
	if o.budgetAt.Before(r.now) {
		o.budgetAt = r.now
	}
	o.budgetAt = o.budgetAt.Add(max(period, period*time.Duration(len(o.sending.text))/textPerPeriod))
	// The link refuses a text that is too long for the radio's frames, so it is cut until it fits.
	for text := o.sending.text; o.request == 0 && text != ""; text = cutText(text, len(text)*7/8) {
		o.request, _ = r.node.Message(codec.Station, []byte(text))
	}
}

// handleSettled ends the message under way if the station answered it. Otherwise it is sent again.
func (r *Rover) handleSettled(e link.Settled) {
	o := &r.outbox
	if o.request == 0 || e.Request != o.request {
		return
	}
	if e.Answered && e.Answer != link.Busy() {
		o.sending.deliveredAt = r.now
		o.delivered = append(o.delivered[max(0, len(o.delivered)+1-maxOutbox):], *o.sending)
		o.sending = nil
	}
	o.request, o.failedAt = 0, time.Time{}
	if !e.Answered {
		o.failedAt = r.now
	}
	r.stepNow()
}

// cutText shortens text to at most limit bytes, between two characters.
func cutText(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}
