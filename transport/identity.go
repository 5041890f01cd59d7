package transport

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"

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

// The parts of a certificate in DER (RFC 5280, section 4.1). All lengths are fixed.
const (
	derEd25519 = "\x30\x05\x06\x03\x2b\x65\x70"
	derNoName  = "\x30\x00"
	derAlways  = "\x30\x20" + "\x17\x0d700101000000Z" + "\x18\x0f99991231235959Z"
	// derBeforeKey is version 3, serial number 1, the algorithm, issuer, validity and subject, and the key's header.
	derBeforeKey = "\x30\x61" + "\xa0\x03\x02\x01\x02" + "\x02\x01\x01" + derEd25519 +
		derNoName + derAlways + derNoName + "\x30\x2a" + derEd25519 + "\x03\x21\x00"
	derCertificate, derBeforeSignature = "\x30\x81\xad", derEd25519 + "\x03\x41\x00"
)

// certify wraps a key in a self-signed certificate. Peers pin the key and ignore the rest,
// so it differs in nothing else, and a starting node is spared the work of x509.CreateCertificate.
func certify(key ed25519.PrivateKey) tls.Certificate {
	signed := slices.Concat([]byte(derBeforeKey), key.Public().(ed25519.PublicKey))
	der := slices.Concat([]byte(derCertificate), signed, []byte(derBeforeSignature), ed25519.Sign(key, signed))
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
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
