package coding_test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func listen() net.PacketConn { return must(net.ListenPacket("udp", "127.0.0.1:0")) }

// send puts the shot's number before each packet.
func send(from, to net.PacketConn, shot int, packets ...[]byte) {
	for _, packet := range packets {
		must(from.WriteTo(append([]byte{byte(shot)}, packet...), to.LocalAddr()))
	}
}

// gather reads until that many packets are well formed, or none has come for a while.
func gather(socket net.PacketConn, code *lilrs.Code, count int) lilrs.Word {
	inbox, buffer := must(coding.NewInbox(code, 0, count)), make([]byte, 1<<16)
	for count > 0 && socket.SetReadDeadline(time.Now().Add(2*time.Second)) == nil {
		n, _, err := socket.ReadFrom(buffer)
		if err != nil {
			break
		}
		if n == 0 {
			continue
		}
		if err := inbox.Add(int(buffer[0]), buffer[1:n]); err != nil {
			fmt.Println("dropped:", err)
			continue
		}
		count--
	}
	return inbox.Word()
}

// A source sends one codeword over UDP to a relay, which mixes it for a sink.
// The relay also gets two malformed datagrams, and goes on.
func ExampleInbox_udp() {
	code := must(lilrs.New(lilrs.Params{Q: 256, M: 17, S: 16, Nt: []int{8, 8}, K: []int{12}}))
	key := []byte("a 16-byte secret")
	source, relay, sink := listen(), listen(), listen()
	defer source.Close()
	defer relay.Close()
	defer sink.Close()

	send(source, relay, 0, []byte("too short"))
	send(source, relay, 7, make([]byte, code.PacketLength(0)))
	encoder := must(coding.NewEncoder(code, key))
	for shot, packets := range must(encoder.Encode(coding.Block{Payload: []byte("over UDP"), Last: true})) {
		send(source, relay, shot, packets...)
	}

	recoder, random := coding.NewRecoder(code.Field()), rand.NewPCG(1, 2)
	for shot, packets := range gather(relay, code, 16) {
		mixed := make([][]byte, code.Dimension(shot))
		for i := range mixed {
			mixed[i] = make([]byte, code.PacketLength(shot))
		}
		recoder.Recode(mixed, packets, random)
		send(relay, sink, shot, mixed...)
	}

	block, _, err := must(coding.NewDecoder(code, lilrs.LO, key)).Decode(0, gather(sink, code, 16))
	fmt.Println(string(block.Payload), err)
	// Output:
	// dropped: a packet of shot 0 has 9 symbols; it needs 280
	// dropped: there is no shot 7; the code has shots 0 to 1
	// over UDP <nil>
}
