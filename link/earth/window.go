package earth

import "time"

// Window is a contact window, which comes again after Every unless that is zero.
type Window struct {
	Start  time.Time
	Length time.Duration
	Every  time.Duration
}

// Windows are when a link is open. With none it always is.
type Windows []Window

// maxJoined bounds the search for the end of windows that run into each other, perhaps for ever.
const maxJoined = 64

// At reports whether the link is open at t, and when that next changes: zero if it never will.
func (ws Windows) At(t time.Time) (open bool, changes time.Time) {
	if len(ws) == 0 {
		return true, time.Time{}
	}
	for joined := range maxJoined {
		var opens, closes time.Time
		for _, w := range ws {
			switch start, ok := w.next(t); {
			case !ok:
			case start.After(t):
				opens = earliest(opens, start)
			case w.Every > 0 && w.Length >= w.Every:
				return true, time.Time{}
			default:
				closes = latest(closes, start.Add(w.Length))
			}
		}
		if closes.IsZero() && joined == 0 {
			return false, opens
		}
		if closes.IsZero() {
			break
		}
		t = closes
	}
	return true, t
}

// next is the start of the first occurrence that has not ended by t.
func (w Window) next(t time.Time) (start time.Time, ok bool) {
	start = w.Start
	// One step falls short if the start is further back than a Duration can say.
	for w.Every > 0 && t.Sub(start) >= w.Every {
		start = start.Add(t.Sub(start) / w.Every * w.Every)
	}
	if !t.Before(start.Add(w.Length)) {
		return start.Add(w.Every), w.Every > 0 && w.Length > 0
	}
	return start, w.Length > 0
}
