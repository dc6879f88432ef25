package dicom

import (
	"fmt"
	"strings"
)

// A private creator at (gggg,00bb) reserves the elements (gggg,bb00) to (gggg,bbFF) (PS3.5 7.8.1).
const (
	firstBlock = 0x10
	lastBlock  = 0xFF
)

// Private describes a vendor's attribute, whose tag depends on the block that its creator got.
type Private struct {
	Group   uint16
	Creator string
	// Usual is the element number as the scanner writes it. Only its low byte is fixed.
	Usual uint16
	// VR is used where the file gives none: in implicit VR, or as UN.
	VR VR
}

// String gives the tag as the scanner writes it.
func (p Private) String() string { return fmt.Sprintf("(%04X,%04X)", p.Group, p.Usual) }

func (p Private) creatorTag(block uint16) Tag { return Tag(p.Group)<<16 | Tag(block) }

func (p Private) tag(block uint16) Tag { return Tag(p.Group)<<16 | Tag(block<<8|p.Usual&0xFF) }

// block finds the creator's block. Without one, it gives the usual block and false.
func (d *Dataset) block(p Private) (uint16, bool) {
	first, _ := d.find(p.creatorTag(firstBlock))
	for _, e := range d.Elements()[first:] {
		if e.Tag > p.creatorTag(lastBlock) {
			break
		}
		if strings.EqualFold(trim(string(e.Value)), p.Creator) {
			return uint16(e.Tag), true
		}
	}
	return p.Usual >> 8, false
}

// HasCreator reports whether the creator of p has reserved a block.
func (d *Dataset) HasCreator(p Private) bool {
	_, found := d.block(p)
	return found
}

// Private returns a vendor's element, or the zero Element.
func (d *Dataset) Private(p Private) Element {
	block, found := d.block(p)
	// Some anonymisers keep a value but drop its creator. A block that another creator holds is not ours.
	if !found && d.String(p.creatorTag(block)) != "" {
		return Element{}
	}
	e := d.Get(p.tag(block))
	if e.VR != "UN" && e.VR != "OB" {
		return e
	}
	e.VR = p.VR
	if p.VR == "SQ" {
		// A damaged private sequence counts as empty.
		e.Items, _ = newMemoryParser(e.Value).items(d, uint32(len(e.Value)), implicitLittle, 1)
		e.Value = nil
	}
	return e
}

// SetPrivate sets a vendor's element as [Dataset.Set] does, and reserves its block if need be.
func (d *Dataset) SetPrivate(p Private, values ...any) *Dataset {
	block, found := d.block(p)
	if !found {
		for d.Has(p.creatorTag(block)) {
			block++
		}
		d.SetVR(p.creatorTag(block), "LO", p.Creator)
	}
	return d.SetVR(p.tag(block), p.VR, values...)
}
