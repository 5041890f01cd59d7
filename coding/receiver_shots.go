package coding

import "github.com/multishot-net/multishot/lilrs"

// DamagePerShot is [Receiver.Damage] for each shot. It is valid until the next Decode.
func (r *Receiver) DamagePerShot(sent lilrs.Word) lilrs.Damage {
	if sent == nil && !r.judged.isSieved {
		return r.corrected
	}
	if sent == nil {
		sent, _ = r.decoder.codec.Encode(r.decoder.envelope.symbols) // a decoded message is valid
	}
	return lilrs.MeasureDamage(r.code.Field(), sent, r.judged.arrived)
}
