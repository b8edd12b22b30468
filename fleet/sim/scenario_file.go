package sim

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

//go:embed scenarios/*.yaml
var builtIns embed.FS

// Scenarios lists the names of the built-in ones.
func Scenarios() (names []string) {
	files, _ := builtIns.ReadDir("scenarios") // it is in the binary
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".yaml"))
	}
	return names
}

// LoadScenario reads a built-in scenario by its name, or a file by its path.
func LoadScenario(name string) (Scenario, error) {
	file, err := builtIns.Open("scenarios/" + name + ".yaml")
	if err != nil {
		file, err = os.Open(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return Scenario{}, fmt.Errorf("the scenario %q is neither a file nor one of %s", name, strings.Join(Scenarios(), ", "))
	} else if err != nil {
		return Scenario{}, err
	}
	defer func() { _ = file.Close() }()
	return readScenario(name, file)
}

func readScenario(name string, r io.Reader) (Scenario, error) {
	s := Scenario{name: name, settings: defaultSettings()}
	file, err := textfile.Read(name, r, userfile.MaxBytes)
	if err != nil {
		return s, err
	}
	err = s.settings.reader().ReadFile(file)
	return s, err
}

const (
	// shortestLength and longestLength are in metres, and keep the world well within one side of a planet.
	shortestLength, longestLength = 0.1, 1e6
	// maxStrangers is how many devices of another fleet fit beside ours in the air's set of 64.
	maxStrangers = 13
)

func readLength(to *float64) userfile.Reader {
	return userfile.Number(to, shortestLength, longestLength)
}

func readOffset(to *float64) userfile.Reader {
	return userfile.Number(to, -longestLength, longestLength)
}

func readPercent(to *float64) userfile.Reader { return userfile.Number(to, 0, 100) }

func readSpan(to *time.Duration) userfile.Reader { return userfile.Duration(to, 0, longest) }

// readPeriod takes 0 for never. A period near to that would keep the virtual clock from getting anywhere.
func readPeriod(to *time.Duration) userfile.Reader {
	const shortest = 10 * time.Millisecond
	return readSpan(to).Then(func() error {
		if *to > 0 && *to < shortest {
			return fmt.Errorf("a period of %v is too short: %v or more, or 0s for never", *to, shortest)
		}
		return nil
	})
}

// reader takes rovers first, since other keys name them.
func (s *settings) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("rovers", userfile.Int(&s.Rovers, 1, int(codec.MaxRover))),
		userfile.Key("duration", userfile.Duration(&s.Duration, time.Millisecond, longest)),
		userfile.Key("day", userfile.Duration(&s.Day, time.Minute, longest)),
		userfile.Key("fence_radius", userfile.Number(&s.FenceRadius, 0, longestLength).Then(func() error {
			if s.FenceRadius > 0 && s.FenceRadius < 1 {
				return errors.New("fence_radius is in metres: 1 or more, or 0 for no fence")
			}
			return nil
		})),
		userfile.Key("layout", userfile.Map(
			userfile.Key("radius", readLength(&s.Layout.Radius)),
			userfile.Key("hops", userfile.Int(&s.Layout.Hops, 1, codec.MaxPath)),
		)),
		userfile.Key("place", userfile.List(int(codec.MaxRover), s.readPlacement)),
		userfile.Key("air", s.Air.reader()),
		userfile.Key("vehicle", s.Vehicle.reader()),
		userfile.Key("missions", s.Missions.reader()),
		userfile.Key("commands", userfile.Map(userfile.Key("every", readPeriod(&s.Commands.Every)))),
		userfile.Key("faults", userfile.List(maxFaults, s.readFault)),
		userfile.Key("random_faults", s.RandomFaults.reader()),
		userfile.Key("calm", readSpan(&s.Calm)),
		userfile.Key("earth", userfile.Optional(&s.Earth, (*earthSettings).reader)),
		userfile.Key("lander", userfile.Optional(&s.Lander, (*landerSettings).reader)),
	)
}

func (s *settings) readRover(to *int) userfile.Reader {
	return userfile.Int(to, 1, int(codec.MaxRover)).Then(func() error {
		if *to > s.Rovers {
			return fmt.Errorf("there is no rover %d in a scenario of %d: raise rovers", *to, s.Rovers)
		}
		return nil
	})
}

func (s *settings) readPlacement(v userfile.Value) error {
	var p placement
	if err := userfile.Map(
		userfile.Key("rover", s.readRover(&p.Rover)).Required(),
		userfile.Key("east", userfile.Optional(&p.East, readOffset)),
		userfile.Key("north", userfile.Optional(&p.North, readOffset)),
		userfile.Key("charge", userfile.Optional(&p.Charge, readPercent)),
		userfile.Key("relay", userfile.Bool(&p.Relay)),
	).Read(v); err != nil {
		return err
	}
	for _, other := range s.Place {
		if other.Rover == p.Rover {
			return fmt.Errorf("rover %d is placed twice", p.Rover)
		}
	}
	s.Place = append(s.Place, p)
	return nil
}

func (a *airSettings) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("range", readLength(&a.Range)),
		userfile.Key("loss", userfile.Share(&a.Loss)),
		userfile.Key("corruption", userfile.Share(&a.Corruption)),
		userfile.Key("duplicates", userfile.Share(&a.Duplicates)),
		userfile.Key("delay", userfile.Duration(&a.Delay, 0, time.Hour)),
		userfile.Key("jitter", userfile.Duration(&a.Jitter, 0, time.Hour)),
		userfile.Key("noise_every", readPeriod(&a.NoiseEvery)),
		userfile.Key("other_fleet", userfile.Int(&a.OtherFleet, 0, maxStrangers)),
		userfile.Key("echo", userfile.Bool(&a.Echo)),
	)
}

func (v *vehicleSettings) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("speed", userfile.Number(&v.Speed, 0.001, 999)),
		userfile.Key("endurance", userfile.Number(&v.Endurance, 1, 1e9)),
		userfile.Key("min_charge", readPercent(&v.MinCharge)),
		userfile.Key("reading_time", userfile.Duration(&v.ReadingTime, time.Millisecond, userfile.Day)),
		userfile.Key("charge_time", userfile.Duration(&v.ChargeTime, time.Second, longest)),
		userfile.Key("memory", userfile.Size(&v.Memory, 64, 1<<30)),
	)
}

func (m *missionSettings) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("open", userfile.Int(&m.Open, 0, 999)),
		userfile.Key("total", userfile.Int(&m.Total, 0, 1e6)),
		userfile.Key("radius", readLength(&m.Radius)),
		userfile.Key("spread", userfile.Number(&m.Spread, 0, longestLength)),
		userfile.Key("teams", userfile.Share(&m.Teams)),
		userfile.Key("photos", userfile.Share(&m.Photos)),
		userfile.Key("meddle_every", readPeriod(&m.MeddleEvery)),
	)
}

func (l *landerSettings) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("at", readSpan(&l.At)),
		userfile.Key("fail_after", readSpan(&l.FailAfter)),
		userfile.Key("height", userfile.Number(&l.Height, 0, 1000)),
	)
}

func (e *earthSettings) reader() userfile.Reader {
	return userfile.Map(userfile.Key("delay", readSpan(&e.Delay)))
}
