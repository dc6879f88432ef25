package dimse

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// Caller describes senders that may connect. An unset field matches any.
type Caller struct {
	Title   string
	Network netip.Prefix
}

// Remote is the other end of an accepted association.
type Remote struct {
	Title   string
	Address netip.Addr
}

func (c Caller) matches(remote Remote) bool {
	return (c.Title == "" || sameTitle(c.Title, remote.Title)) &&
		(!c.Network.IsValid() || c.Network.Contains(remote.Address))
}

// sameTitle ignores case, which the standard does not: titles are typed by hand at both ends.
func sameTitle(a, b string) bool { return strings.EqualFold(trim(a), trim(b)) }

// lists reports whether a sender may send whatever it likes.
func (s *Server) lists(remote Remote) bool {
	return len(s.config.Callers) == 0 || slices.ContainsFunc(s.config.Callers, func(c Caller) bool { return c.matches(remote) })
}

// allows reports whether a sender is listed, or has a C-MOVE to serve.
func (s *Server) allows(remote Remote) bool {
	return s.lists(remote) || len(s.moves.from(remote.Address, false)) > 0
}

// admit returns the reason, if there is one, to reject a request for good.
func (s *Server) admit(request *association, remote Remote) (rejection, bool) {
	switch {
	case request.version&1 == 0:
		return rejectProtocolVersion, false
	case request.applicationContext != applicationContext:
		return rejectApplicationContext, false
	case !s.allows(remote) || CheckTitle(remote.Title) != nil:
		return rejectCallingTitle, false
	case !sameTitle(request.called, s.config.Title):
		return rejectCalledTitle, false
	case len(request.contexts) == 0:
		return rejectNoContext, false // an acceptance must answer at least one
	}
	return rejection{}, true
}

// answer decides one presentation context, whatever becomes of the others.
func (s *Server) answer(proposed presentationContext) presentationContext {
	// A refused context still carries a transfer syntax, which means nothing.
	answer := presentationContext{proposed.id, abstractSyntaxUnsupported, proposed.abstractSyntax, []string{dicom.ImplicitVRLittleEndian}}
	if proposed.abstractSyntax != dicom.Verification && !isStorageClass(proposed.abstractSyntax) {
		return answer
	}
	answer.result = transferSyntaxUnsupported
	if syntax, ok := s.chooseSyntax(proposed); ok {
		answer.result, answer.transferSyntaxes[0] = contextAccepted, syntax
	}
	return answer
}

func (s *Server) chooseSyntax(proposed presentationContext) (string, bool) {
	for _, syntax := range s.config.TransferSyntaxes {
		if slices.Contains(proposed.transferSyntaxes, syntax) {
			return syntax, true
		}
	}
	// A volume in a syntax that cannot be decoded is refused, so that its sender
	// converts it. A screenshot or a video is only kept, and any compression will do.
	if !isVolumeClass(proposed.abstractSyntax) {
		for _, syntax := range proposed.transferSyntaxes {
			if isUID(syntax) && strings.HasPrefix(syntax, compressedSyntaxes) {
				return syntax, true
			}
		}
	}
	return "", false
}

const (
	standardRoot       = "1.2.840.10008."
	storageClasses     = "1.2.840.10008.5.1.4.1.1."
	compressedSyntaxes = "1.2.840.10008.1.2.4."
)

// isStorageClass takes private classes for storage, as there is no telling.
// The standard's other services (query, print, commitment) are not offered.
func isStorageClass(uid string) bool {
	const beamsInstruction, brachyInstruction = "1.2.840.10008.5.1.4.34.7", "1.2.840.10008.5.1.4.34.10"
	return isUID(uid) && (strings.HasPrefix(uid, storageClasses) || !strings.HasPrefix(uid, standardRoot) ||
		uid == beamsInstruction || uid == brachyInstruction)
}

// isVolumeClass reports the families of CT, MR, parametric map and PET.
func isVolumeClass(uid string) bool {
	rest, standard := strings.CutPrefix(uid, storageClasses)
	family, _, _ := strings.Cut(rest, ".")
	return standard && slices.Contains([]string{"2", "4", "30", "128", "130"}, family)
}

// isUID is lenient, since devices make UIDs with leading zeros or letters.
func isUID(uid string) bool {
	return uid != "" && len(uid) <= maxUIDLength && !strings.ContainsFunc(uid, func(r rune) bool { return r <= ' ' || r > '~' || r == '\\' })
}
