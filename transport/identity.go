package transport

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/quic-go/quic-go"
)

// The TLS handshake names the version of the wire format, so that ends which
// would misread each other never connect.
const (
	untimedProtocol = "multishot/1"
	timedProtocol   = "multishot/2"
	turnsProtocol   = "multishot/3"
)

var errStranger = errors.New("its key is not a neighbour's in this run")

// certify wraps a key in a certificate. Peers pin the key and ignore the rest.
func certify(key ed25519.PrivateKey) (tls.Certificate, error) {
	template := &x509.Certificate{NotAfter: time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// pinnedTLS serves both ends: each shows its own key and accepts only the known ones.
func (e *Endpoint) pinnedTLS(known func(ed25519.PublicKey) bool) *tls.Config {
	protocol := untimedProtocol
	if e.config.Turns {
		protocol = turnsProtocol
	} else if e.config.Timed {
		protocol = timedProtocol
	}
	return &tls.Config{
		Certificates: []tls.Certificate{e.certificate},
		NextProtos:   []string{protocol},
		MinVersion:   tls.VersionTLS13,
		// The default post-quantum exchange would slow the start of large networks.
		CurvePreferences:       []tls.CurveID{tls.X25519},
		ServerName:             "multishot",
		ClientAuth:             tls.RequireAnyClientCert,
		SessionTicketsDisabled: true,
		KeyLogWriter:           e.config.KeyLog,
		InsecureSkipVerify:     true, // there is no authority: VerifyConnection pins the key
		VerifyConnection: func(state tls.ConnectionState) error {
			if key := peerKey(state); key == nil || !known(key) {
				return errStranger
			}
			return nil
		},
	}
}

func peerKey(state tls.ConnectionState) ed25519.PublicKey {
	if len(state.PeerCertificates) == 0 {
		return nil
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	return key
}

// resetKey is the same after a restart, so that the new process can end the
// connections of the old one (RFC 9000, section 10.3).
func resetKey(key ed25519.PrivateKey) *quic.StatelessResetKey {
	return new(quic.StatelessResetKey(sha256.Sum256(append([]byte("multishot stateless reset\x00"), key.Seed()...))))
}

// noCommonProtocol is the TLS alert no_application_protocol as a QUIC error.
const noCommonProtocol quic.TransportErrorCode = 0x100 + 120

// refusal explains an error by which either end refused a handshake, and is nil for any other.
func refusal(err error) error {
	alert, ok := errors.AsType[*quic.TransportError](err)
	switch {
	case !ok || !alert.ErrorCode.IsCryptoError():
		return nil
	case alert.ErrorCode == noCommonProtocol:
		return fmt.Errorf("it speaks another wire format; give all nodes the configs of one prepare: %w", err)
	case alert.Remote:
		return fmt.Errorf("it does not know this node's key: %w", err)
	}
	return err
}
