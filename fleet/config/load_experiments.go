package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const maxReading = 1e15

// experimentsReader adds to the built-in catalogue, changes it, and takes from it.
func (c *Config) experimentsReader() userfile.Reader {
	return userfile.Numbered("experiment", 0, math.MaxUint8, func(number uint8) userfile.Reader {
		return func(v userfile.Value) error {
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

func readExperiment(v userfile.Value, e *mission.Experiment) error {
	// Under another name or kind it is another sensor, which takes nothing from the built-in one.
	name, numeric := e.Name, v.Has("tolerance")
	rename := userfile.Name(&name, maxName).Then(func() error {
		if userfile.Fold(name) != userfile.Fold(e.Name) {
			*e = mission.Experiment{Type: e.Type, Numeric: numeric}
		}
		e.Name = name
		return nil
	})
	read := rename
	if !v.IsScalar() {
		e.Numeric = e.Numeric || numeric
		read = userfile.Map(
			userfile.Key("name", rename),
			userfile.Key("numeric", userfile.Bool(&numeric).Then(func() error {
				if numeric != e.Numeric {
					*e = mission.Experiment{Type: e.Type, Name: e.Name, Numeric: numeric}
				}
				return nil
			})),
			userfile.Key("unit", userfile.Name(&e.Unit, maxName)),
			userfile.Key("min", userfile.Number(&e.Min, -maxReading, maxReading)),
			userfile.Key("max", userfile.Number(&e.Max, -maxReading, maxReading)),
			userfile.Key("tolerance", userfile.Number(&e.Tolerance, 0, maxReading)),
			userfile.Key("fault_rate", userfile.Share(&e.FaultRate)),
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
		if other, taken := types[userfile.Fold(e.Name)]; taken {
			return fmt.Errorf("experiments %d and %d are both called %s: rename one, or set it to off", other, e.Type, e.Name)
		}
		types[userfile.Fold(e.Name)] = e.Type
	}
	return nil
}
