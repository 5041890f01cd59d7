package transport_test

import (
	"fmt"
	"log"
	"time"

	"github.com/multishot-net/multishot/transport"
)

// A link keeps a sender to its capacity.
func ExamplePipe() {
	sender, receiver := transport.Pipe(transport.Inbound{Limits: transport.Limits{Packets: 2, Bytes: 1024}}, 1, time.Second)
	defer sender.Close()
	defer receiver.Close()

	frame := transport.NewFrame(1, 0, 3, 9)
	copy(frame.Body, "onetwosix")
	if err := sender.Send(frame, time.Second); err != nil {
		log.Panic(err)
	}
	frame, err := receiver.Receive(time.Second)
	if err != nil {
		log.Panic(err)
	}
	defer frame.Release()
	fmt.Printf("%s, and %d cut off\n", frame.AppendPackets(nil), frame.Excess)
	// Output: [one two], and 1 cut off
}
