package mission

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// Candidate is an idle rover.
type Candidate struct {
	Rover    codec.Name
	Location codec.Location
	Charge   float64
	// Lacks is what it cannot do. It is not given a mission that needs any of that.
	Lacks Needs
}

// Choice is the rovers chosen for a mission or, with none, why it waits.
type Choice struct {
	Mission *Mission
	Rovers  []codec.Name
	Why     string
}

// Vacancies is how many more rovers the mission needs.
func (m *Mission) Vacancies() int {
	if m.State == Done || m.cancelled() {
		return 0
	}
	vacancies := m.Plan.Team - m.Lost
	for _, h := range m.Holders {
		switch h.Phase() {
		case PhaseBack:
			return 0
		case PhaseRecalling, PhaseReturning:
		default:
			vacancies--
		}
	}
	return max(vacancies, 0)
}

// Dispatch gives missions to idle rovers by priority, then nearness. Teams are made up first within a priority,
// and keep the rovers that they have found from other missions while the rest of the team can still be expected
// back: otherwise single rovers would always be gone first. busy is how many rovers are out on missions.
func Dispatch(missions []*Mission, idle []Candidate, busy int, policy Policy, body geo.Body) []Choice {
	d := dispatch{idle: slices.Clone(idle), policy: policy, body: body, needs: map[*Mission]Needs{}}
	waiting := slices.DeleteFunc(slices.Clone(missions), func(m *Mission) bool { return m.Vacancies() == 0 })
	rank := func(a, b *Mission) int {
		return cmp.Or(b.Plan.Priority-a.Plan.Priority, len(b.Plan.Rovers)-len(a.Plan.Rovers), b.Vacancies()-a.Vacancies())
	}
	slices.SortStableFunc(waiting, rank)

	var choices []Choice
	// Once the best of a rank can get no team, none of that rank can, and they need not be compared again.
	var hopeless *Mission
	for len(waiting) > 0 {
		best, team := 0, d.nearest(waiting[0])
		worthComparing := len(d.idle) > 0 && (hopeless == nil || rank(hopeless, waiting[0]) != 0)
		for i := 1; worthComparing && i < len(waiting) && rank(waiting[0], waiting[i]) == 0; i++ {
			if other := d.nearest(waiting[i]); other.betterThan(team) {
				best, team = i, other
			}
		}
		m := waiting[best]
		if best == 0 {
			waiting = waiting[1:]
		} else {
			waiting = slices.Delete(waiting, best, best+1)
		}
		choice := Choice{Mission: m, Rovers: team.rovers}
		if len(team.rovers) < m.Vacancies() {
			choice = Choice{Mission: m, Why: d.waitsFor(m)}
		}
		if len(team.rovers)+busy >= m.Vacancies() {
			d.idle = slices.DeleteFunc(d.idle, func(c Candidate) bool { return slices.Contains(team.rovers, c.Rover) })
		}
		if len(team.rovers) == 0 || len(team.rovers)+busy < m.Vacancies() {
			hopeless = m
		}
		choices = append(choices, choice)
	}
	return choices
}

type dispatch struct {
	idle   []Candidate
	policy Policy
	body   geo.Body
	needs  map[*Mission]Needs // worked out only if a rover lacks something
}

type team struct {
	rovers   []codec.Name
	furthest float64
}

func (t team) betterThan(other team) bool {
	return cmp.Or(len(other.rovers)-len(t.rovers), cmp.Compare(t.furthest, other.furthest)) < 0
}

// nearest picks up to the mission's vacancies.
func (d *dispatch) nearest(m *Mission) (t team) {
	first := slices.IndexFunc(m.Progress, func(p Progress) bool { return p.Revision == m.Revision })
	site := m.Plan.Tasks[max(first, 0)].Site
	type ranked struct {
		rover    codec.Name
		distance float64
	}
	var fit []ranked
	for _, c := range d.idle {
		if d.mayGo(m, c) && m.Unfit>>c.Rover&1 == 0 && d.unmetNeed(m, c) == "" {
			fit = append(fit, ranked{c.Rover, d.body.Distance(c.Location, site)})
		}
	}
	slices.SortStableFunc(fit, func(a, b ranked) int { return cmp.Compare(a.distance, b.distance) })
	for _, r := range fit[:min(len(fit), m.Vacancies())] {
		t.rovers, t.furthest = append(t.rovers, r.rover), r.distance
	}
	return t
}

// mayGo reports whether the plan and the policy allow a rover on a mission. One that the operator named goes whatever its charge.
func (d *dispatch) mayGo(m *Mission, c Candidate) bool {
	if len(m.Plan.Rovers) > 0 {
		return slices.Contains(m.Plan.Rovers, int(c.Rover))
	}
	return c.Charge >= d.policy.MinCharge && !slices.Contains(d.policy.Relays, int(c.Rover))
}

// unmetNeed says what a mission needs that a rover cannot do, or returns "".
func (d *dispatch) unmetNeed(m *Mission, c Candidate) string {
	if c.Lacks == (Needs{}) {
		return ""
	}
	needs, known := d.needs[m]
	if !known {
		needs = m.Needs(d.body)
		d.needs[m] = needs
	}
	switch {
	case needs.Progress && c.Lacks.Progress:
		return "reports its progress, which waypoints need"
	case needs.NearestSite && c.Lacks.NearestSite:
		return "can tell apart tasks that are within 12 m of each other"
	}
	return ""
}

// waitsFor says why a mission gets no team.
func (d *dispatch) waitsFor(m *Mission) string {
	for _, c := range d.idle {
		if !d.mayGo(m, c) {
			continue
		}
		if need := d.unmetNeed(m, c); need != "" {
			return fmt.Sprintf("waits for a rover that %s: rover %d needs newer software", need, c.Rover)
		}
	}
	switch {
	case m.Unfit != 0:
		return "waits for a rover that can take it: others have no memory for it, or refuse it"
	case len(m.Plan.Rovers) > 0:
		return "waits for its named rovers to be idle"
	case m.Vacancies() > 1:
		return fmt.Sprintf("waits for %d idle rovers with enough charge", m.Vacancies())
	default:
		return "waits for an idle rover with enough charge"
	}
}
