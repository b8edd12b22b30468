// Rover is a small working rover, to start firmware from. Only its wheels and sensors are make-believe.
//
//	go run ./docs/rover LINK KEY-FILE MEMORY-FILE
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link/port"
)

// cart is the hardware. It arrives the moment that it sets off.
type cart struct{ at codec.Location }

func (c *cart) Sense(time.Time) rover.Senses {
	none := math.NaN() // a sensor that the cart lacks
	return rover.Senses{
		Location: c.at, Charge: 90, InternalTemp: 20, AmbientTemp: -40, Light: 30_000, Wind: none, Elevation: none, Hours: none,
	}
}

func (c *cart) DriveTo(_ time.Time, target codec.Location) { c.at = target }

func (*cart) Stand(time.Time, bool) {}

func (*cart) Measure(_ time.Time, experiment uint8, _ string) ([]byte, time.Duration, bool) {
	const thermometer = 1
	return codec.NumericData(-40 + rand.Float64()), time.Second, experiment == thermometer
}

func load(path string) (memory rover.Memory, err error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return memory, nil
	} else if err == nil {
		err = json.Unmarshal(data, &memory)
	}
	return memory, err
}

// save leaves either the old memory or the new, whenever the power fails.
func save(path string, memory rover.Memory) error {
	file, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(memory), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func run(link, keyFile, memoryFile string) error {
	key, err := config.ReadKey(keyFile)
	if err != nil {
		return err
	}
	memory, err := load(memoryFile)
	if err != nil {
		return err
	}
	home := config.Default().Site
	program, err := rover.New(time.Now(), rover.Config{
		Name: 7, Key: key, Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
		Hardware: &cart{at: home}, Body: geo.Mars, Home: home, Capacity: 1 << 20,
		Memory: memory, Save: func(m rover.Memory) error { return save(memoryFile, m) },
	})
	if err != nil {
		return err
	}
	radio, err := port.Serve(port.Settings{Address: link})
	if err != nil {
		return err
	}
	fmt.Println(radio.Link())

	var line codec.Deframer
	for {
		for _, frame := range program.Poll(time.Now()) {
			radio.Send(codec.AppendKISS(nil, frame))
		}
		select {
		case event := <-radio.Events():
			for frame, rest, ok := line.Next(event.Data); ok; frame, rest, ok = line.Next(rest) {
				program.Receive(time.Now(), frame)
			}
		case <-time.After(time.Until(program.Deadline())):
		}
	}
}

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: rover LINK KEY-FILE MEMORY-FILE")
	}
	log.Fatal(run(os.Args[1], os.Args[2], os.Args[3]))
}
