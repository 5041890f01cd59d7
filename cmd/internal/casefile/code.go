package casefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
)

// maxOrder is the largest q, and so bounds symbols and the number of shots.
const maxOrder = 256

// Code is a code in the JSON form of case files.
type Code struct{ *lilrs.Code }

// MarshalJSON writes every parameter, so that no reader depends on a default.
func (c Code) MarshalJSON() ([]byte, error) {
	p := c.Params()
	k := json.RawMessage(fmt.Sprint(p.K[0]))
	if slices.Min(p.K) != slices.Max(p.K) {
		k, _ = json.Marshal(p.K) // numbers always marshal
	}
	return json.Marshal(struct {
		Q             int             `json:"q"`
		M             int             `json:"m"`
		S             int             `json:"s"`
		Nt            []int           `json:"nt"`
		K             json.RawMessage `json:"k"`
		R             int             `json:"r"`
		Modulus       symbols         `json:"modulus"`
		A             []symbols       `json:"a"`
		Beta          [][]symbols     `json:"beta"`
		Complementary bool            `json:"complementary,omitempty"`
	}{p.Q, p.M, p.S, p.Nt, k, p.R, p.Modulus, rows(p.A), tables(p.Beta), p.Complementary})
}

// UnmarshalJSON reads and checks a code.
func (c *Code) UnmarshalJSON(text []byte) (err error) {
	c.Code, err = newCode(value{"code", text})
	return err
}

func newCode(v value) (*lilrs.Code, error) {
	keys, err := v.object("code.", "q", "m", "s", "nt", "shots", "k", "r", "modulus", "a", "beta", "complementary")
	if err != nil {
		return nil, err
	}
	var p lilrs.Params
	if err := readSizes(&p, keys); err != nil {
		return nil, err
	}
	if err := readChoices(&p, keys); err != nil {
		return nil, err
	}
	code, err := lilrs.New(p)
	if _, ok := errors.AsType[*lilrs.ParamError](err); ok {
		return nil, fmt.Errorf("code.%w", err)
	}
	return code, err
}

// readSizes reads the keys that every code has.
func readSizes(p *lilrs.Params, keys map[string]value) (err error) {
	if p.Q, err = keys["q"].integer(); err != nil {
		return err
	}
	if p.M, err = keys["m"].integer(); err != nil {
		return err
	}
	if p.S, err = keys["s"].integer(); err != nil {
		return err
	}
	if p.Nt, err = keys["nt"].integers(); err != nil {
		return err
	}
	p.K, err = keys["k"].integers()
	if err != nil || !keys["shots"].given() {
		return err
	}
	shots, err := keys["shots"].integer()
	if err != nil {
		return err
	}
	if p.Nt, err = PerShot(p.Nt, shots); err != nil {
		return fmt.Errorf("code.%w", err)
	}
	return nil
}

// PerShot returns nt for each of that many shots, given one number or all.
func PerShot(nt []int, shots int) ([]int, error) {
	switch {
	case shots < 1 || shots >= maxOrder:
		return nil, fmt.Errorf("shots is %d, but a code has from 1 to q - 1 shots; use a number in that range", shots)
	case len(nt) == 1:
		return slices.Repeat(nt, shots), nil
	case len(nt) != shots:
		return nil, fmt.Errorf("shots is %d, but nt lists %s; leave shots out, or give one nt", shots, human.Plural(len(nt), "shot"))
	}
	return nt, nil
}

// readChoices reads the keys that have defaults. The code checks their values.
func readChoices(p *lilrs.Params, keys map[string]value) (err error) {
	if v := keys["r"]; v.given() {
		if p.R, err = v.integer(); err != nil {
			return err
		}
		if p.R == 0 {
			return v.mustBe("from 1 to m, and coprime to m")
		}
	}
	if v := keys["complementary"]; v.given() && json.Unmarshal(v.text, &p.Complementary) != nil {
		return v.mustBe("true or false, without quotes")
	}
	for _, name := range []string{"modulus", "a", "beta"} {
		if v := keys[name]; strings.ReplaceAll(v.excerpt(), " ", "") == "[]" {
			return v.mustBe("filled in, or left out for the default")
		}
	}
	if v := keys["modulus"]; v.given() {
		if p.Modulus, err = v.symbols(maxOrder); err != nil {
			return err
		}
	}
	if v := keys["a"]; v.given() {
		if p.A, err = v.elements(maxOrder, p.M); err != nil {
			return err
		}
	}
	if v := keys["beta"]; v.given() {
		p.Beta, err = list(v, "shots, each a list of locators", func(_ int, v value) ([]field.Element, error) {
			return v.elements(maxOrder, p.M)
		})
	}
	return err
}
