package sim

import (
	"cmp"
	"context"
	"time"
)

// Run runs a station and its fleet in virtual time, until the scenario's duration is up, all its missions are over,
// or ctx ends. Then it checks the protocol's promises against the world's own record.
func Run(ctx context.Context, scenario Scenario, o StationOptions) (Summary, error) {
	b, err := newBase(scenario, o)
	if err != nil {
		return Summary{}, err
	}
	b.scriptFaults(b.restartStation)
	for end := scenario.settings.Duration; b.agenda.elapsed < end && !b.operator.finished && ctx.Err() == nil && b.err == nil; {
		b.agenda.runUntil(min(end, b.agenda.elapsed+time.Minute))
	}
	if b.engine != nil {
		b.engine.Stop()
	}
	summary, err := b.summarise()
	return summary, cmp.Or(err, b.close())
}
