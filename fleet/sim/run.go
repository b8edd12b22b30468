package sim

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
)

// Run runs a station and its fleet in virtual time, until the scenario's duration is up, all its missions are over,
// or ctx ends. Then it checks the protocol's promises against the world's own record.
func Run(ctx context.Context, scenario Scenario, o StationOptions) (Summary, error) {
	b, err := newSimStation(scenario, o)
	if err != nil {
		return Summary{}, err
	}
	b.scriptFaults(b.applyStationFault)
	for end := scenario.settings.Duration; b.scheduler.elapsed < end && !b.operator.finished && ctx.Err() == nil && b.err == nil; {
		b.scheduler.runUntil(min(end, b.scheduler.elapsed+time.Minute))
	}
	if scenario.settings.Calm > 0 {
		b.runCalm(ctx)
	}
	if b.engine != nil {
		b.engine.Stop()
	}
	summary, err := b.summarise()
	return summary, cmp.Or(err, b.close())
}

// runCalm runs on with a clean channel and an idle operator. Then it checks that the rovers have what they were owed.
func (b *simStation) runCalm(ctx context.Context) {
	b.operator.idle = true
	b.air.storm, b.air.settings.Loss, b.air.settings.Corruption = 0, 0, 0
	inReach := slices.Clone(b.vehicles)
	// A rover whose way to the station broke late may not be found before the next discovery. It then gets a minute to catch up.
	isUnheard := func(v *vehicle) bool {
		shown := b.engine.Snapshot().Rover(v.name)
		return shown != nil && shown.State != fleet.Live
	}
	end := b.scheduler.elapsed + b.scenario.settings.Calm
	for latest := end + b.config.Timers.Discover + time.Minute; b.scheduler.elapsed < end; {
		if ctx.Err() != nil || b.err != nil {
			return
		}
		b.scheduler.runUntil(min(end, b.scheduler.elapsed+5*time.Second))
		inReach = slices.DeleteFunc(inReach, func(v *vehicle) bool { return !b.reachable(v) })
		if soon := b.scheduler.elapsed + time.Minute; soon > end && b.engine != nil && slices.ContainsFunc(inReach, isUnheard) {
			end = min(soon, latest)
		}
	}
	if b.engine != nil {
		b.auditor.checkDelivered(inReach)
	}
}
