package codec_test

import (
	"fmt"
	"log"

	"github.com/roverdeck/roverdeck/codec"
)

// A rover's Status, from its values to the bytes on the line and back.
func Example() {
	signer, err := codec.NewSigner([]byte("the fleet's key"))
	if err != nil {
		log.Fatal(err)
	}
	var report codec.Report
	if err := report.Status.Set(codec.FieldCharge, 82.3); err != nil {
		log.Fatal(err)
	}
	raw, err := signer.Append(nil, codec.Frame{
		Header: codec.Header{NextHop: codec.Station, Destination: codec.Station, Path: codec.NewPath(7)},
		Nonce:  0x1234, // random, in real use
		Type:   codec.TypeStatus,
		Args:   report.Append(nil),
	})
	if err != nil {
		log.Fatal(err)
	}
	line := codec.AppendKISS([]byte("boot banner\r\n"), raw)

	var deframer codec.Deframer
	for raw, rest, ok := deframer.Next(line); ok; raw, rest, ok = deframer.Next(rest) {
		if frame, verdict := signer.Decode(raw); verdict == codec.Intact && frame.Type == codec.TypeStatus {
			status := frame.Report().Status
			charge, _ := status.Value(codec.FieldCharge)
			fmt.Println("rover", frame.Path.Author(), "has", charge, codec.FieldCharge.Unit())
		}
	}
	// Output: rover 7 has 82.25 %
}

func ExampleField_Encode() {
	raw, _ := codec.FieldLat.Encode(18.385)
	fmt.Println(codec.FieldLat.Decode(raw))
	_, err := codec.FieldWind.Encode(300)
	fmt.Println(err)
	// Output:
	// 18.39 true
	// wind 300 is out of range: 0 to 255.5 m/s
}

func ExampleDissect() {
	for _, span := range codec.Dissect([]byte{0xB1, 7, 7, 1, 0, 0x72, 0xEF, 0, 0xC0}) {
		fmt.Println(span.Offset, span.Name, span.Value)
	}
	// Output:
	// 0 version 1
	// 1 next_hop 7
	// 2 destination 7
	// 3 hops 1
	// 4 path 0
	// 5 header_crc 72ef
	// 7 author 0
	// 8 cut_short 1 B: c0
}
