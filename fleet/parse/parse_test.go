package parse

import (
	"math"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// check asserts the value of each text that is taken, and a part of the error for each that is refused.
func check[T any](t *testing.T, read func(string) (T, error), taken map[string]T, refused map[string]string) {
	t.Helper()
	for text, want := range taken {
		got, err := read(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, want := range refused {
		_, err := read(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestWhole(t *testing.T) {
	check(t, Whole[int],
		map[string]int{"010": 10, "08": 8, " +7 ": 7, "−3": -3, "2.0": 2, "1e3": 1000, "115_200": 115200, "0x1F": 31, "0o17": 15, "0b11": 3, "１２": 12}, //nolint:gocritic // the spaces are the case
		map[string]string{"": "not a number", "1.7": "not a whole number", "1,500": "two ways", "0xg": "not a number", "1e30": "out of range", "_1": "not a number"})
	check(t, Whole[uint64], map[string]uint64{"18446744073709551615": math.MaxUint64, "-0": 0},
		map[string]string{"18446744073709551616": "out of range", "-1": "out of range"})
	check(t, Whole[int8], map[string]int8{"-128": -128, "127": 127}, map[string]string{"128": "out of range", "-129": "out of range", "256": "out of range"})
}

func TestPercentagesAndQuantities(t *testing.T) {
	check(t, Percent, map[string]float64{"30": 30, "30%": 30, "12,500 %": 12.5, "30％": 30}, map[string]string{"%": "not a number", "lots": "not a number of percent"})
	check(t, Share, map[string]float64{"0.07": 0.07, "7%": 0.07, "7 %": 0.07, "0,950": 0.95}, map[string]string{"7%%": "not a number"})
	in := func(unit string) func(string) (float64, error) {
		return func(text string) (float64, error) { return Quantity(text, unit) }
	}
	check(t, in("°C"), map[string]float64{"-20": -20, "−20 °C": -20, "20C": 20}, map[string]string{"68 °F": "not a number of °C"})
	check(t, in("m/s"), map[string]float64{"15 m/s": 15}, map[string]string{"15 km/h": "not a number of m/s"})
	check(t, in("lux"), map[string]float64{"1500 lx": 1500}, map[string]string{"1,500 lux": "two ways"})
}

func TestDuration(t *testing.T) {
	check(t, Duration,
		map[string]time.Duration{
			"0": 0, "2d": 48 * time.Hour, "10 min": 10 * time.Minute, "1 H 30 Min": 90 * time.Minute, "1,5h": 90 * time.Minute,
			"+90s": 90 * time.Second, "-5 min": -5 * time.Minute, "1500us": 1500 * time.Microsecond, ".5s": time.Second / 2,
		},
		map[string]string{"": "with its unit", "30": "with its unit", "1h30": "with its unit", "--5s": "with its unit", "999999d": "out of range"})
}

func TestSize(t *testing.T) {
	check(t, Size,
		map[string]int64{"4096": 4096, "500 MB": 500e6, "256MiB": 256 << 20, "64k": 64 << 10, "1,5 GiB": 3 << 29, "1TB": 1e12, "12 bytes": 12},
		map[string]string{"-1": "not a size", "1 furlong": "not a size", "1,500 MB": "not a size", "99 EiB": "out of range"})
}

func TestLength(t *testing.T) {
	check(t, Length, map[string]float64{"25": 25, "25m": 25, "2,5 Metres": 2.5, "0.5 km": 500, "100ft": 30.48},
		map[string]string{"": "not a distance", "25 min": "not a distance", "1,500 m": "two ways"})
}

func TestTime(t *testing.T) {
	nine := time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC)
	check(t, Time,
		map[string]time.Time{
			"2027-03-01T09:00:00Z": nine, "2027-03-01 11:00 +02:00": nine, "2027-03-01 09:00 utc": nine, "2027-03-01t04:00−05": nine,
			"2027-03-01T09:00:00.25Z": nine.Add(time.Second / 4), "9999-01-01T00:00:00Z": time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC),
		},
		map[string]string{"2027-03-01 09:00": "with its zone", "01/03/2027 09:00Z": "with its zone"})
}

var testNames = map[codec.Name]string{1: "Juniper", 4: "Red Fox", 5: "R2", 6: "Smith, Jr", 9: "", 11: "3", 12: "3 7"}

func TestRover(t *testing.T) {
	check(t, func(text string) (codec.Name, error) { return Rover(text, testNames) },
		map[string]codec.Name{"010": 10, "08": 8, "R7": 7, "r07": 7, "rover 7": 7, "JUNIPER": 1, "red-fox": 4, "R2": 5, "3": 3},
		map[string]string{"": "not a rover", "0": "1 to 50", "51": "1 to 50", "263": "1 to 50", "Rowan": "none has that name", "ALL": "cannot be used here"})
}

func TestRovers(t *testing.T) {
	check(t, func(text string) ([]codec.Name, error) { return Rovers(text, testNames) },
		map[string][]codec.Name{"3,7": {3, 7}, "3 7": {3, 7}, "7; 3,": {7, 3}, "juniper 8": {1, 8}, "Red Fox, R7": {4, 7}, "Smith, Jr": {6}, "3,3": {3, 3}},
		map[string]string{" , ": "no rover is named", "3,Rowan": `"Rowan" is not a rover`, "3.7": "not a rover"}) //nolint:gocritic // the spaces are the case
}

func TestNamesThatWouldMeanAnotherRover(t *testing.T) {
	for _, name := range []string{"3", "007", "+3", "all", "ALL"} {
		assert.ErrorContains(t, CheckRoverName(name), "may not be a number or all", name)
	}
	for _, name := range []string{"R2", "Allan", "3rd"} {
		assert.NoError(t, CheckRoverName(name), name)
	}
}

func TestWhatGoWritesIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Int64().Draw(t, "n")
		whole, err := Whole[int64](strconv.FormatInt(n, 10))
		require.NoError(t, err)
		require.Equal(t, n, whole)

		length, err := Duration(time.Duration(n).String())
		require.NoError(t, err)
		require.Equal(t, time.Duration(n), length)

		want := time.Duration(n % int64(100*24*time.Hour)).Truncate(time.Millisecond)
		length, err = Duration(FormatDuration(want))
		require.NoError(t, err)
		require.Equal(t, want, length)
	})
}

// FuzzReaders checks that no text makes a reader panic, or puts a control character into its error.
func FuzzReaders(f *testing.F) {
	f.Add("1h 30m")
	f.Add("R7,\x1b[2J")
	f.Fuzz(func(t *testing.T, text string) {
		for _, err := range []error{
			errorOf(Whole[int](text)), errorOf(Share(text)), errorOf(Duration(text)), errorOf(Size(text)),
			errorOf(Time(text)), errorOf(Rovers(text, testNames)),
		} {
			if err != nil {
				require.Equal(t, textfile.Printable(err.Error()), err.Error())
			}
		}
	})
}

func errorOf[T any](_ T, err error) error { return err }
