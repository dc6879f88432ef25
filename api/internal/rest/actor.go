package rest

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"

	"github.com/cipd-project/cipd/api/internal/access"
)

// Actor is who is behind a request or an association.
type Actor struct {
	User     string      // "" where no login is asked
	Role     access.Role // "" for an association, and for a token of a narrow scope
	Address  netip.Addr
	Request  *http.Request // nil for an association
	Response http.Header   // likewise
	// StillAdmitted checks the credentials again, for an answer that lasts, which ends with a change of role too.
	// It is nil where no login is asked.
	StillAdmitted func() bool
	// Detail adds to the audit entry what only the handler knows, such as a destination.
	Detail string
	// TookEffect has a request recorded although it is answered with an error.
	TookEffect bool
}

type actorKey struct{}

// WithActor returns a context that carries the actor.
func WithActor(ctx context.Context, actor *Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// ActorOf returns the context's actor, which is an empty one for the service's own work.
func ActorOf(ctx context.Context) *Actor {
	actor, _ := ctx.Value(actorKey{}).(*Actor)
	return cmp.Or(actor, &Actor{})
}
