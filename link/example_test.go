package link_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// device obeys commands, and neither takes nor offers transfers.
type device struct{ serial uint64 }

func (d *device) Obey(order codec.Order) link.Answer {
	act, answer := link.CheckSerial(d.serial, order.Serial)
	if act {
		d.serial = order.Serial // a real rover stores this, with the work, before it returns
		fmt.Println("rover: obeying", order.Command.Mode())
	}
	return answer
}

func (*device) Admit(codec.Name, codec.Size) link.Answer         { return link.NoMemory() }
func (*device) Store(codec.Name, codec.Kind, []byte) link.Answer { return link.Busy() }
func (*device) Offer(codec.Name, int) (codec.Kind, []byte, bool) { return 0, nil, false }

func newNode(now time.Time, name codec.Name) *link.Node {
	node, err := link.NewNode(now, link.Config{
		Name: name, Key: []byte("the fleet's key"), Host: &device{}, Rand: rand.New(rand.NewPCG(uint64(name), 1)),
	})
	if err != nil {
		log.Fatal(err)
	}
	return node
}

// The air loses the first Ack, so the command goes out twice. The rover obeys it once.
func ExampleNode_Command() {
	now := time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)
	station, rover := newNode(now, codec.Station), newNode(now, 7)
	order := codec.Order{Serial: link.NextSerial(0, now)}
	if err := order.Command.Set(codec.FieldMode, float64(codec.ModeRecharge)); err != nil {
		log.Fatal(err)
	}
	if _, err := station.Command(7, order); err != nil {
		log.Fatal(err)
	}

	for tries := 0; ; now = station.Deadline() {
		frames, events := station.Poll(now)
		for _, event := range events {
			switch e := event.(type) {
			case link.Transmitted:
				tries = e.Try
				fmt.Println("station: try", tries)
			case link.Settled:
				fmt.Println("station:", e.Answer)
				return
			}
		}
		for _, frame := range frames {
			rover.Receive(now, frame)
		}
		replies, _ := rover.Poll(now)
		for _, frame := range replies {
			if tries > 1 {
				station.Receive(now, frame)
			}
		}
	}
	// Output:
	// station: try 1
	// rover: obeying recharge
	// station: try 2
	// station: accepted
}

// Any device sends bytes to any other. The receiver gets them once, even if the air doubles the frame.
func ExampleNode_Message() {
	now := time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)
	sender, receiver := newNode(now, 7), newNode(now, 9)
	if _, err := sender.Message(9, []byte("soft sand ahead")); err != nil {
		log.Fatal(err)
	}
	frames, _ := sender.Poll(now)
	receiver.Receive(now, frames[0])
	receiver.Receive(now, frames[0])

	_, events := receiver.Poll(now)
	for _, event := range events {
		if message, ok := event.(link.MessageReceived); ok {
			fmt.Printf("from %d: %s\n", message.Peer, message.Data)
		}
	}
	// Output: from 7: soft sand ahead
}
