// Package access holds the means of deciding who may use the service: password hashes, tokens,
// the throttling of logins, and the checks that keep other web pages out. docs/security.md has
// the reasoning.
package access

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// Limits of a password, in characters.
const (
	MinPassword = 12
	MaxPassword = 256
)

// The cost of Argon2id for new hashes. Each hash records its own.
const (
	argonMemory = 19 << 10 // KiB
	argonPasses = 2
	argonPrefix = "$argon2id$v=19$"
)

// hashing lets two hashes run at once, so that a burst of logins cannot exhaust memory.
var hashing = make(chan struct{}, 2)

func derive(password string, salt []byte, memory, passes uint32) string {
	hashing <- struct{}{}
	defer func() { <-hashing }()
	// Keyboards differ in how they compose accents.
	key := argon2.IDKey(norm.NFKC.Bytes([]byte(password)), salt, passes, memory, 1, 32)
	text := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("%sm=%d,t=%d,p=1$%s$%s", argonPrefix, memory, passes, text(salt), text(key))
}

// HashPassword returns a salted hash in the PHC string format.
func HashPassword(password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < MinPassword || length > MaxPassword {
		return "", fmt.Errorf("a password needs %d to %d characters", MinPassword, MaxPassword)
	}
	return derive(password, []byte(rand.Text()), argonMemory, argonPasses), nil
}

// CheckPassword reports whether the password has that hash. It takes as long for an empty hash,
// so that the time does not tell which accounts exist.
func CheckPassword(hash, password string) bool {
	var memory, passes uint32
	var rest string
	if _, err := fmt.Sscanf(hash, argonPrefix+"m=%d,t=%d,p=1$%s", &memory, &passes, &rest); err != nil || passes == 0 {
		memory, passes = argonMemory, argonPasses
	}
	encodedSalt, _, _ := strings.Cut(rest, "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encodedSalt)
	return subtle.ConstantTimeCompare([]byte(derive(password, salt, memory, passes)), []byte(hash)) == 1
}

// SecretPrefix tells cipd's tokens from a proxy's, and lets scanners find one that has leaked.
const SecretPrefix = "cipd_"

// NewSecret returns a token or the value of a login cookie, with 130 random bits.
func NewSecret() string { return SecretPrefix + rand.Text() }

// Digest is what is stored of a secret. A random one needs neither salt nor a slow hash.
func Digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// What a token may do.
const (
	ScopeAll     = "all"
	ScopeStore   = "store"
	ScopeMetrics = "metrics"
)

var namePattern = regexp.MustCompile(`^[\pL\pM\pN._@-]+$`)

// Name returns the name of an account or a token as it is stored, whatever its letter case.
func Name(typed string) (string, error) {
	name := strings.ToLower(norm.NFKC.String(strings.TrimSpace(typed)))
	if !namePattern.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return "", errors.New("a name needs 1 to 64 letters, digits or . _ @ -")
	}
	return name, nil
}
