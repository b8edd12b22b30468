package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const maxReading = 1e15

// experimentsReader adds to the built-in catalogue, changes it, and takes from it.
func (c *Config) experimentsReader() strict.Reader {
	return strict.Numbered("experiment", 0, math.MaxUint8, func(number uint8) strict.Reader {
		return func(v strict.Value) error {
			e, _ := c.Experiments.Find(number)
			c.Experiments = slices.DeleteFunc(c.Experiments, func(e mission.Experiment) bool { return e.Type == number })
			if v.IsOff() {
				return nil
			}
			e.Type = number
			if err := readExperiment(v, &e); err != nil {
				return err
			}
			c.Experiments = append(c.Experiments, e)
			return nil
		}
	}).Then(c.checkCatalogue)
}

func readExperiment(v strict.Value, e *mission.Experiment) error {
	// Under another name or kind it is another sensor, which takes nothing from the built-in one.
	name, numeric := e.Name, v.Has("tolerance")
	rename := strict.Name(&name, maxName).Then(func() error {
		if strict.Fold(name) != strict.Fold(e.Name) {
			*e = mission.Experiment{Type: e.Type, Numeric: numeric}
		}
		e.Name = name
		return nil
	})
	read := rename
	if !v.IsScalar() {
		e.Numeric = e.Numeric || numeric
		read = strict.Map(
			strict.Key("name", rename),
			strict.Key("numeric", strict.Bool(&numeric).Then(func() error {
				if numeric != e.Numeric {
					*e = mission.Experiment{Type: e.Type, Name: e.Name, Numeric: numeric}
				}
				return nil
			})),
			strict.Key("unit", strict.Name(&e.Unit, maxName)),
			strict.Key("min", strict.Number(&e.Min, -maxReading, maxReading)),
			strict.Key("max", strict.Number(&e.Max, -maxReading, maxReading)),
			strict.Key("tolerance", strict.Number(&e.Tolerance, 0, maxReading)),
			strict.Key("fault_rate", strict.Share(&e.FaultRate)),
		)
	}
	if err := read.Read(v); err != nil {
		return err
	}
	return checkExperiment(*e)
}

func checkExperiment(e mission.Experiment) error {
	switch {
	case e.Name == "":
		return fmt.Errorf("experiment %d needs a name", e.Type)
	case strings.Trim(e.Name, "0123456789") == "":
		return fmt.Errorf("experiment %d cannot be called %s: a mission would take that for its type", e.Type, e.Name)
	case !e.Numeric && e != (mission.Experiment{Type: e.Type, Name: e.Name}):
		return fmt.Errorf("%s gives a file, so it has no unit, range, tolerance or fault rate: remove them, or add numeric: true", e.Name)
	case e.Min >= e.Max && (e.Min != 0 || e.Max != 0):
		return fmt.Errorf("%s: min %v must be below max %v: give both, or neither", e.Name, e.Min, e.Max)
	case e.FaultRate == 1:
		return fmt.Errorf("%s: at a fault_rate of 1 every reading is random: for one in a hundred, write 1%%", e.Name)
	}
	return nil
}

func (c *Config) checkCatalogue() error {
	slices.SortFunc(c.Experiments, func(a, b mission.Experiment) int { return int(a.Type) - int(b.Type) })
	types := map[string]uint8{}
	for _, e := range c.Experiments {
		if other, taken := types[strict.Fold(e.Name)]; taken {
			return fmt.Errorf("experiments %d and %d are both called %s: rename one, or set it to off", other, e.Type, e.Name)
		}
		types[strict.Fold(e.Name)] = e.Type
	}
	return nil
}
