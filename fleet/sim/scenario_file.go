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
	"github.com/roverdeck/roverdeck/fleet/internal/strict"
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
	file, err := textfile.Read(name, r, strict.MaxBytes)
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

func readLength(to *float64) strict.Reader { return strict.Number(to, shortestLength, longestLength) }

func readOffset(to *float64) strict.Reader { return strict.Number(to, -longestLength, longestLength) }

func readPercent(to *float64) strict.Reader { return strict.Number(to, 0, 100) }

func readSpan(to *time.Duration) strict.Reader { return strict.Duration(to, 0, longest) }

// readPeriod takes 0 for never. A period near to that would keep the virtual clock from getting anywhere.
func readPeriod(to *time.Duration) strict.Reader {
	const shortest = 10 * time.Millisecond
	return readSpan(to).Then(func() error {
		if *to > 0 && *to < shortest {
			return fmt.Errorf("a period of %v is too short: %v or more, or 0s for never", *to, shortest)
		}
		return nil
	})
}

// reader takes rovers first, since other keys name them.
func (s *settings) reader() strict.Reader {
	return strict.Map(
		strict.Key("rovers", strict.Int(&s.Rovers, 1, int(codec.MaxRover))),
		strict.Key("duration", strict.Duration(&s.Duration, time.Millisecond, longest)),
		strict.Key("day", strict.Duration(&s.Day, time.Minute, longest)),
		strict.Key("fence_radius", strict.Number(&s.FenceRadius, 0, longestLength).Then(func() error {
			if s.FenceRadius > 0 && s.FenceRadius < 1 {
				return errors.New("fence_radius is in metres: 1 or more, or 0 for no fence")
			}
			return nil
		})),
		strict.Key("layout", strict.Map(
			strict.Key("radius", readLength(&s.Layout.Radius)),
			strict.Key("hops", strict.Int(&s.Layout.Hops, 1, codec.MaxPath)),
		)),
		strict.Key("place", strict.List(int(codec.MaxRover), s.readPlacement)),
		strict.Key("air", s.Air.reader()),
		strict.Key("vehicle", s.Vehicle.reader()),
		strict.Key("missions", s.Missions.reader()),
		strict.Key("commands", strict.Map(strict.Key("every", readPeriod(&s.Commands.Every)))),
		strict.Key("faults", strict.List(maxFaults, s.readFault)),
		strict.Key("random_faults", s.RandomFaults.reader()),
		strict.Key("calm", readSpan(&s.Calm)),
		strict.Key("earth", strict.Optional(&s.Earth, (*earthSettings).reader)),
		strict.Key("lander", strict.Optional(&s.Lander, (*landerSettings).reader)),
	)
}

func (s *settings) readRover(to *int) strict.Reader {
	return strict.Int(to, 1, int(codec.MaxRover)).Then(func() error {
		if *to > s.Rovers {
			return fmt.Errorf("there is no rover %d in a scenario of %d: raise rovers", *to, s.Rovers)
		}
		return nil
	})
}

func (s *settings) readPlacement(v strict.Value) error {
	var p placement
	if err := strict.Map(
		strict.Key("rover", s.readRover(&p.Rover)).Required(),
		strict.Key("east", strict.Optional(&p.East, readOffset)),
		strict.Key("north", strict.Optional(&p.North, readOffset)),
		strict.Key("charge", strict.Optional(&p.Charge, readPercent)),
		strict.Key("relay", strict.Bool(&p.Relay)),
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

func (a *airSettings) reader() strict.Reader {
	return strict.Map(
		strict.Key("range", readLength(&a.Range)),
		strict.Key("loss", strict.Share(&a.Loss)),
		strict.Key("corruption", strict.Share(&a.Corruption)),
		strict.Key("duplicates", strict.Share(&a.Duplicates)),
		strict.Key("delay", strict.Duration(&a.Delay, 0, time.Hour)),
		strict.Key("jitter", strict.Duration(&a.Jitter, 0, time.Hour)),
		strict.Key("noise_every", readPeriod(&a.NoiseEvery)),
		strict.Key("other_fleet", strict.Int(&a.OtherFleet, 0, maxStrangers)),
		strict.Key("echo", strict.Bool(&a.Echo)),
	)
}

func (v *vehicleSettings) reader() strict.Reader {
	return strict.Map(
		strict.Key("speed", strict.Number(&v.Speed, 0.001, 999)),
		strict.Key("endurance", strict.Number(&v.Endurance, 1, 1e9)),
		strict.Key("min_charge", readPercent(&v.MinCharge)),
		strict.Key("reading_time", strict.Duration(&v.ReadingTime, time.Millisecond, strict.Day)),
		strict.Key("charge_time", strict.Duration(&v.ChargeTime, time.Second, longest)),
		strict.Key("memory", strict.Size(&v.Memory, 64, 1<<30)),
	)
}

func (m *missionSettings) reader() strict.Reader {
	return strict.Map(
		strict.Key("open", strict.Int(&m.Open, 0, 999)),
		strict.Key("total", strict.Int(&m.Total, 0, 1e6)),
		strict.Key("radius", readLength(&m.Radius)),
		strict.Key("spread", strict.Number(&m.Spread, 0, longestLength)),
		strict.Key("teams", strict.Share(&m.Teams)),
		strict.Key("photos", strict.Share(&m.Photos)),
		strict.Key("meddle_every", readPeriod(&m.MeddleEvery)),
	)
}

func (l *landerSettings) reader() strict.Reader {
	return strict.Map(
		strict.Key("at", readSpan(&l.At)),
		strict.Key("fail_after", readSpan(&l.FailAfter)),
		strict.Key("height", strict.Number(&l.Height, 0, 1000)),
	)
}

func (e *earthSettings) reader() strict.Reader {
	return strict.Map(strict.Key("delay", readSpan(&e.Delay)))
}
