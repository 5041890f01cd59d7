package main

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/quic-go/quic-go"
	"golang.org/x/sync/errgroup"
)

// forwarderMode is the argument that makes this program one node of the stock butterfly.
const forwarderMode = "forwarder"

const forwardedWrite = 32 << 10

// forwarderJob is what a stock node is told once all have printed their addresses.
type forwarderJob struct {
	Inputs  int
	Outputs []string
	// Bytes is what each link carries.
	Bytes int64
}

// forward is a node on quic-go as it comes. It passes its first input to every
// output and reads the others away. It prints its address, a line once it is
// connected, and then when its work began and ended.
func forward() error {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return err
	}
	secure := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}, NextProtos: []string{"bench"}, InsecureSkipVerify: true}
	listener, err := quic.ListenAddr("127.0.0.1:0", secure, nil)
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr().(*net.UDPAddr))
	var job forwarderJob
	orders := json.NewDecoder(os.Stdin)
	if err := orders.Decode(&job); err != nil {
		return err
	}
	ctx := context.Background()
	var outputs []io.Writer
	for _, address := range job.Outputs {
		conn, err := quic.DialAddr(ctx, address, secure, nil)
		if err != nil {
			return err
		}
		stream, err := conn.OpenUniStream()
		if err != nil {
			return err
		}
		outputs = append(outputs, stream)
	}
	fmt.Println("connected")
	if err := orders.Decode(new(bool)); err != nil {
		return err
	}

	start := time.Now()
	var pumps errgroup.Group
	if job.Inputs == 0 {
		pumps.Go(func() error { return pump(io.MultiWriter(outputs...), nil, job.Bytes) })
	}
	for range job.Inputs {
		to := io.MultiWriter(outputs...)
		outputs = nil
		pumps.Go(func() error {
			conn, err := listener.Accept(ctx)
			if err != nil {
				return err
			}
			stream, err := conn.AcceptUniStream(ctx)
			if err != nil {
				return err
			}
			return pump(to, stream, job.Bytes)
		})
	}
	if err := pumps.Wait(); err != nil {
		return err
	}
	fmt.Println(start.UnixNano(), time.Now().UnixNano())
	// The connections must stay until every node is done.
	if err := orders.Decode(new(bool)); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// pump writes zeros if it has nothing to read from.
func pump(to io.Writer, from io.Reader, bytes int64) error {
	buffer := make([]byte, forwardedWrite)
	for ; bytes > 0; bytes -= forwardedWrite {
		if from != nil {
			if _, err := io.ReadFull(from, buffer); err != nil {
				return err
			}
		}
		if _, err := to.Write(buffer); err != nil {
			return err
		}
	}
	return nil
}
