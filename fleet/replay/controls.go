package replay

import (
	"sort"
	"time"

	"github.com/roverdeck/roverdeck/link/capture"
)

// GoToEnd goes to the end of the log. For a live station that is the present, where it then stays.
func (p *Player) GoToEnd() {
	defer p.lock()()
	p.seek(p.end().Add(1))
}

// Paused reports whether time stands still. It does at the end of a log.
func (p *Player) Paused() bool {
	defer p.lock()()
	return p.paused
}

// SetPaused stops or starts time. Started at the end of a log, it begins again.
func (p *Player) SetPaused(paused bool) {
	defer p.lock()()
	if paused {
		p.leavePresent()
	} else if p.paused && p.feed == nil && !p.loading() && !p.position.Before(p.end()) && p.view.records == p.index.head.records {
		p.goTo(p.index.start)
	}
	p.paused = paused
}

// Speed is how many seconds of the log pass in a second.
func (p *Player) Speed() float64 {
	defer p.lock()()
	return p.speed
}

// SetSpeed sets that, within minSpeed and maxSpeed.
func (p *Player) SetSpeed(speed float64) {
	defer p.lock()()
	if !(speed > minSpeed) {
		speed = minSpeed
	}
	if speed < 1 {
		p.leavePresent()
	}
	if p.feed == nil || !p.feed.live {
		p.speed = min(speed, maxSpeed)
	}
}

// SkipsGaps reports whether playing leaps over the timeline's gaps.
func (p *Player) SkipsGaps() bool {
	defer p.lock()()
	return p.skipGaps
}

// SetSkipsGaps sets that.
func (p *Player) SetSkipsGaps(skip bool) {
	defer p.lock()()
	p.skipGaps = skip
}

// Seek goes to an instant, or to the nearer end of the log. The state is what playing through would give.
func (p *Player) Seek(t time.Time) {
	defer p.lock()()
	p.seek(t)
}

// SeekBy goes forward by a span, or back if it is negative.
func (p *Player) SeekBy(span time.Duration) {
	defer p.lock()()
	p.seek(p.position.Add(span))
}

func (p *Player) seek(t time.Time) {
	p.goTo(t)
	if p.feed != nil {
		p.feed.live = t.After(p.end()) || t.Equal(p.end()) && !p.paused
		if p.feed.live {
			p.paused, p.speed = false, 1
		}
	}
}

func (p *Player) leavePresent() {
	if p.feed != nil {
		p.feed.live = false
	}
}

// Step pauses, and goes forward by so many packets, or back if the number is negative.
func (p *Player) Step(packets int) {
	defer p.lock()()
	p.paused = true
	p.leavePresent()
	target := max(p.view.packets+int64(packets), 1)
	// The notes of a packet's own instant are what it brought about, and so go with it.
	p.fold(func(at *bookmark) bool { return at.packets < target }, func(next *capture.Record) bool {
		return p.view.packets < target || next.Channel == capture.Note && next.Time.Equal(p.view.time)
	})
	p.position = p.view.time
}

// NextAlarm pauses where the next alarm is raised, and reports whether there is one.
func (p *Player) NextAlarm() bool {
	defer p.lock()()
	marks := p.index.alarms
	return p.goToAlarm(sort.Search(len(marks), func(i int) bool { return marks[i].Time.After(p.position) }))
}

// PreviousAlarm is the same, backward.
func (p *Player) PreviousAlarm() bool {
	defer p.lock()()
	marks := p.index.alarms
	return p.goToAlarm(sort.Search(len(marks), func(i int) bool { return !marks[i].Time.Before(p.position) }) - 1)
}

func (p *Player) goToAlarm(i int) bool {
	if i < 0 || i >= len(p.index.alarms) {
		return false
	}
	p.paused = true
	p.leavePresent()
	p.goTo(p.index.alarms[i].Time)
	return true
}
