package link

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

var update = flag.Bool("update", false, "rewrite the transcripts in testdata")

// TestTranscripts runs each script in testdata. A line that starts in the first column is a comment or a step.
// The indented lines under a step are what follows from it: frames, and after a * what a device's owner is told.
func TestTranscripts(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			want, err := os.ReadFile(file)
			require.NoError(t, err)
			s := &script{t: t, radio: DefaultRadio()}
			for line := range strings.Lines(string(want)) {
				if strings.HasPrefix(line, " ") {
					continue
				}
				s.out.WriteString(line)
				if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
					s.step(words[0], words[1:])
				}
			}
			if *update {
				require.NoError(t, os.WriteFile(file, []byte(s.out.String()), 0o644))
				return
			}
			assert.Equal(t, string(want), s.out.String())
		})
	}
}

type script struct {
	*harness
	t     *testing.T
	radio Radio
	out   strings.Builder

	hidden []string       // packet types
	losses map[string]int // how many more of each type the air loses
	shown  int            // of harness.sent
	obeyed [devices]int   // how much of each host's list was shown
	stored [devices]int
	quiet  bool
	lost   []sentFrame
}

func (s *script) number(word string) int {
	n, err := strconv.Atoi(word)
	require.NoError(s.t, err)
	return n
}

func (s *script) duration(word string) time.Duration {
	d, err := time.ParseDuration(word)
	require.NoError(s.t, err)
	return d
}

func (s *script) step(verb string, args []string) {
	name := func(i int) codec.Name { return codec.Name(s.number(args[i])) }
	switch verb {
	case "byte-rate": // before links
		s.radio = Radio{ByteRate: s.number(args[0]), MaxFrame: 254, FirstTimeout: 8 * time.Second}
	case "links": // such as 0-1 1-2
		s.start(args)
	case "hide":
		s.hidden = args
	case "lose": // COUNT TYPE
		s.losses[args[1]] = s.number(args[0])
	case "run", "skip": // for a time, and with skip in silence
		s.quiet = verb == "skip"
		s.run(s.duration(args[0]))
		s.flush()
	case "off":
		s.device(name(0)).off = true
	case "wipe": // NAME CLOCK-ERROR
		s.device(name(0)).host.serial, s.device(name(0)).off = 0, false
		s.reboot(name(0), s.duration(args[1]))
	case "status":
		report := modernReport
		report.SetPeriod(s.device(name(0)).StatusPeriod())
		_, err := s.device(name(0)).Report(report)
		require.NoError(s.t, err)
	case "command": // ROVER SERIAL
		s.command(name(0), uint64(s.number(args[1])))
	case "offer": // NAME BYTES
		host := s.device(name(0)).host
		host.offers = [][]byte{randomBytes(1, s.number(args[1]))}
		if name(0) == codec.Station {
			host.kind = codec.KindAssignment
		}
	case "converse":
		require.NoError(s.t, s.device(name(0)).Converse(name(1)))
	case "hold": // SERIAL, then the rovers that have not confirmed
		var unconfirmed []codec.Name
		for i := range args[1:] {
			unconfirmed = append(unconfirmed, name(i+1))
		}
		s.device(codec.Station).BroadcastHold(uint64(s.number(args[0])), unconfirmed)
	case "replay": // the station's first Hold, to a rover
		s.replay(name(0), s.sentOf(codec.TypeHold)[:1])
	default:
		s.t.Fatalf("no such step: %s", verb)
	}
}

func (s *script) start(links []string) {
	var names []codec.Name
	var g graph
	for _, pair := range links {
		a, b, _ := strings.Cut(pair, "-")
		names = append(names, codec.Name(s.number(a)), codec.Name(s.number(b)))
		g.link(names[len(names)-2], names[len(names)-1])
	}
	slices.Sort(names)
	s.harness, s.losses = newHarnessOn(s.t, s.radio, 1, slices.Compact(names)...), map[string]int{}
	s.linked = func(a, b codec.Name) bool { return g.links[a].has(b) }
	s.carry = func(f sentFrame, _ codec.Name) []byte {
		if s.losses[f.Type.String()] == 0 {
			return f.raw
		}
		s.losses[f.Type.String()]--
		s.lost = append(s.lost, f)
		return nil
	}
	s.onPoll = func(d *testDevice, events []Event) {
		s.flush()
		s.showHost(d)
		for _, event := range events {
			s.showEvent(d, event)
		}
	}
}

func (s *script) print(format string, args ...any) {
	if !s.quiet {
		s.out.WriteString(strings.TrimRight(fmt.Sprintf("  "+format, args...), " ") + "\n")
	}
}

// flush shows the frames sent since the last call, each as its path, next hop, type and telling fields.
func (s *script) flush() {
	for _, f := range s.sent[s.shown:] {
		if slices.Contains(s.hidden, f.Type.String()) {
			continue
		}
		way := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", f.Path.Names()), "[]"), " ", ">") + fmt.Sprint(">", f.NextHop)
		if f.NextHop != f.Destination {
			way += fmt.Sprint("..", f.Destination)
		}
		var remarks []string
		for _, span := range codec.Dissect(f.raw) {
			if slices.Contains(strings.Fields("serial size kind offset held reason heard route unconfirmed status_period asked"), span.Name) {
				remarks = append(remarks, span.Name+"="+span.Value)
			}
		}
		if slices.ContainsFunc(s.lost, func(other sentFrame) bool { return other.at == f.at && other.Nonce == f.Nonce }) {
			remarks = append(remarks, "(lost)")
		}
		s.print("%-12s %s %s", strings.Replace(way, "255", "all", 1), f.Type, strings.Join(remarks, " "))
	}
	s.shown = len(s.sent)
}

func (s *script) showHost(d *testDevice) {
	for _, serial := range d.host.obeyed[s.obeyed[d.name]:] {
		s.print("* %d obeys %d", d.name, serial)
	}
	for _, stored := range d.host.stored[s.stored[d.name]:] {
		s.print("* %d stores %d bytes", d.name, len(stored.content))
	}
	s.obeyed[d.name], s.stored[d.name] = len(d.host.obeyed), len(d.host.stored)
}

func (s *script) showEvent(d *testDevice, event Event) {
	switch e := event.(type) {
	case Settled:
		if e.Answered {
			s.print("* %d is answered: %s", d.name, e.Answer)
		} else {
			s.print("* %d gives up", d.name)
		}
	case HoldAnswered:
		s.print("* %d hears of the hold from %d: %s", d.name, e.Peer, e.Answer)
	case Parted:
		s.print("* %d ends the conversation, completed=%t", d.name, e.Completed)
	case Surveyed:
		if !slices.Contains(s.hidden, "discover") {
			s.print("* %d knows the paths %v", d.name, e.Paths)
		}
	case StatusAsked:
		s.step("status", []string{fmt.Sprint(d.name)})
	}
}
