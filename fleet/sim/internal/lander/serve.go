package lander

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/bus"
)

// Serve flies a descent in real time, each part a UDP client of the router at address, which must be running.
// It returns when ctx ends or the lander has gone quiet.
func Serve(ctx context.Context, address string, o Options, random *rand.Rand) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	return serve(ctx, address, o, random, ticker.C)
}

func serve(ctx context.Context, address string, o Options, random *rand.Rand, ticks <-chan time.Time) error {
	craft, parts := build(o, random)
	var world sync.Mutex // the parts share the craft
	var listeners sync.WaitGroup
	defer listeners.Wait()
	clients := make([]*bus.Client, len(parts))
	for i, p := range parts {
		client, err := bus.Dial(address, 0)
		if err != nil {
			return err
		}
		defer client.Close()
		clients[i] = client
		listeners.Go(func() {
			for datagram := range client.Datagrams() {
				message, _ := moonwire.Decode(datagram) // the client passes no other
				world.Lock()
				transmit(client, p.hear(message))
				world.Unlock()
			}
		})
	}

	for elapsed, quiet := time.Duration(0), false; !quiet; elapsed += tick {
		select {
		case <-ticks:
		case <-ctx.Done():
			return nil
		}
		world.Lock()
		for i, p := range parts {
			transmit(clients[i], p.tick(elapsed))
		}
		craft.fly()
		quiet = craft.quiet()
		world.Unlock()
	}
	return nil
}

func transmit(client *bus.Client, messages []moonwire.Message) {
	for _, m := range messages {
		_ = client.Send(m.Append(nil)) // UDP promises nothing, and a fresh reading follows
	}
}
