package capture_test

import (
	"fmt"
	"log"
	"os"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/multishot-net/multishot/transport/capture"
)

func ExampleReader() {
	file, err := os.Open("testdata/format1.pcapng")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	reader, err := capture.NewReader(file)
	if err != nil {
		log.Fatal(err)
	}
	record, err := reader.Read()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %d\n", reader.Info().Links[record.Link], record.Packet)
	// Output: {s Zürich} [1 0 0 2 2 1 0 0 1 2 0 1]
}

func ExampleLayer() {
	layers.RegisterUDPPortLayerType(capture.Port, capture.LayerType)
	file, err := os.Open("testdata/format1.pcapng")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	reader, err := pcapgo.NewNgReader(file, pcapgo.DefaultNgReaderOptions)
	if err != nil {
		log.Fatal(err)
	}
	for packet := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		if layer, ok := packet.Layer(capture.LayerType).(*capture.Layer); ok {
			fmt.Printf("shot %d header %d\n", layer.Shot, layer.LayerPayload()[:layer.HeaderLength])
		}
	}
	// Output:
	// shot 0 header [1 0 0]
	// shot 1 header [0 1]
	// shot 0 header [0 0 0]
}
