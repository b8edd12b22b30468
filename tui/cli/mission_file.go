package cli

import (
	"fmt"
	"os"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// missionFile is embedded in each command that reads one.
type missionFile struct {
	File         string    `arg:"" help:"Missions in YAML or CSV, or - for standard input."`
	Rovers       roverFlag `placeholder:"3,7" help:"The rovers that go, by number or name, whatever the file says."`
	OutsideFence bool      `help:"Allow tasks outside the fence."`
}

// read gives the settings too, since the plans were checked by them. It prints the remarks.
func (f missionFile) read(e *env) ([]mission.Plan, config.Config, error) {
	settings, err := e.settings()
	if err != nil {
		return nil, settings, err
	}
	overrides := mission.Overrides{OutsideFence: f.OutsideFence}
	if overrides.Rovers, err = settings.Rules().ParseTeam(f.Rovers...); err != nil {
		return nil, settings, badInput(fmt.Errorf("--rovers: %w", err))
	}
	// Reading a keyboard or a pipe can wait for ever, and an interrupt must still end the command.
	type outcome struct {
		plans   []mission.Plan
		remarks []string
		err     error
	}
	done := make(chan outcome, 1)
	go func() {
		plans, remarks, err := f.parse(e, settings.Rules(), overrides)
		done <- outcome{plans, remarks, err}
	}()
	select {
	case <-e.ctx.Done():
		return nil, settings, e.ctx.Err()
	case read := <-done:
		for _, remark := range read.remarks {
			fmt.Fprintln(e.stderr, remark)
		}
		return read.plans, settings, badInput(read.err)
	}
}

func (f missionFile) parse(e *env, rules mission.Rules, overrides mission.Overrides) ([]mission.Plan, []string, error) {
	if f.File == "-" {
		return rules.ReadWith("standard input", e.stdin, overrides)
	}
	source, err := os.Open(f.File)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the missions: %w", err)
	}
	defer func() { _ = source.Close() }()
	return rules.ReadWith(f.File, source, overrides)
}
