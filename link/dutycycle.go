package link

import "time"

const (
	// dutyMinutes covers any hour, however it falls on the minutes, and the time that a frame waits in the radio.
	dutyMinutes = 62
	// Transfers and routine traffic are spread over the hour. They spend steadyShare of the allowance at an even rate,
	// and may be ahead of that by burstShare of it.
	steadyShare = 0.7
	burstShare  = 0.08
	// unreportedShare is how much of the allowance may be spent between two reports of AirtimeSpent.
	unreportedShare = 0.02
)

// dutyCycle keeps a device's transmissions within a share of any hour. Its zero value sets no limit.
//
// Invariant: the airtime that it allows in any dutyMinutes consecutive minutes is at most allowance.
type dutyCycle struct {
	allowance time.Duration
	spent     [dutyMinutes]time.Duration // by minute, as a ring
	minute    int64                      // the latest in spent
	// evenAt is when all that was sent will have been paid for at the steady rate.
	evenAt instant
	// credit is how much more may be spent before the next report.
	credit time.Duration
}

func newDutyCycle(share float64) dutyCycle {
	if share <= 0 || share >= 1 {
		return dutyCycle{}
	}
	return dutyCycle{allowance: max(time.Duration(share*float64(time.Hour)), 1)}
}

// limit is how much of the allowance may be gone after a frame. Each priority leaves some for those above it.
func (d *dutyCycle) limit(p priority) time.Duration {
	switch {
	case p == priorityHold:
		return d.allowance
	case p <= priorityAnswer:
		return d.allowance * 9 / 10
	default:
		return d.allowance * 8 / 10
	}
}

func (d *dutyCycle) advance(now instant) {
	minute := int64(now / time.Minute)
	for m := max(d.minute+1, minute-dutyMinutes+1); m <= minute; m++ {
		d.spent[m%dutyMinutes] = 0
	}
	d.minute = minute
}

func (d *dutyCycle) total(now instant) (sum time.Duration) {
	d.advance(now)
	for _, spent := range d.spent {
		sum += spent
	}
	return sum
}

// used is the share of the allowance that was spent in the last hour.
func (d *dutyCycle) used(now instant) float64 {
	if d.allowance == 0 {
		return 0
	}
	return float64(d.total(now)) / float64(d.allowance)
}

func (d *dutyCycle) spend(now instant, airtime time.Duration, p priority) {
	if d.allowance == 0 {
		return
	}
	d.advance(now)
	d.spent[d.minute%dutyMinutes] += airtime
	d.credit -= airtime
	if p != priorityHold {
		d.evenAt = max(d.evenAt, now) + time.Duration(float64(airtime)/float64(d.allowance)*float64(time.Hour)/steadyShare)
	}
}

// allowedAt is the earliest that a frame may go. It is never for one that is too long for the whole allowance.
func (d *dutyCycle) allowedAt(now instant, airtime time.Duration, p priority) instant {
	if d.allowance == 0 {
		return now
	}
	airtime += airtime / 16 // for its escapes
	if airtime > d.limit(p) {
		return never
	}
	at := now
	over := d.total(now) + airtime - d.limit(p)
	for m := d.minute + 1; over > 0; m++ {
		over -= d.spent[m%dutyMinutes]
		at = time.Duration(m) * time.Minute
	}
	if p >= priorityTransfer {
		hour := float64(time.Hour)
		at = max(at, d.evenAt-time.Duration(burstShare/steadyShare*hour))
	}
	return at
}

func (d *dutyCycle) mostUnreported() time.Duration {
	return time.Duration(unreportedShare * float64(d.allowance))
}

// report returns the airtime of each minute, the latest first, if enough has been spent since it last did.
func (d *dutyCycle) report() (minutes []time.Duration, due bool) {
	if d.credit >= 0 {
		return nil, false
	}
	d.credit = d.mostUnreported()
	for back := range int64(dutyMinutes) {
		minutes = append(minutes, d.spent[(d.minute-back)%dutyMinutes])
	}
	return minutes, true
}

// restore adds a report that was made some time ago, and as much as may have been spent after it.
func (d *dutyCycle) restore(now instant, minutes []time.Duration, ago time.Duration) {
	d.advance(now)
	d.spent[d.minute%dutyMinutes] += d.mostUnreported()
	for i, spent := range minutes {
		if back := int64(i) + int64(max(ago, 0)/time.Minute); back < dutyMinutes {
			d.spent[(d.minute-back)%dutyMinutes] += min(max(spent, 0), d.allowance)
		}
	}
}
