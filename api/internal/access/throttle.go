package access

import (
	"maps"
	"net/netip"
	"sync"
	"time"
)

// A login may fail a few times in a row, and from then on once in each interval. The widest
// allowance is an account's own, so that failures at one desk do not lock its owner out at another.
const (
	failureInterval    = 30 * time.Second
	failuresOfPair     = 5  // one account from one address
	failuresOfAddress  = 20 // any accounts
	failuresOfAccount  = 30 // from anywhere
	maxThrottleEntries = 50_000
)

// Throttle slows the guessing of passwords. The zero value is ready to use.
type Throttle struct {
	mutex sync.Mutex
	// paidOff is when a key's failures will all be forgotten. Each one adds an interval.
	paidOff map[throttleKey]time.Time
}

type throttleKey struct {
	account string
	network netip.Prefix
}

func allowances(account string, from netip.Addr) map[throttleKey]int {
	// An IPv6 host can choose any address of its /64.
	network, _ := from.Prefix(min(from.BitLen(), 64))
	return map[throttleKey]int{{account, network}: failuresOfPair, {network: network}: failuresOfAddress, {account: account}: failuresOfAccount}
}

// Attempt returns how long to wait, or 0 if a login may be tried now. It then counts as a failure
// until Succeeded is called, so that attempts made in parallel gain nothing.
func (t *Throttle) Attempt(account string, from netip.Addr, now time.Time) (wait time.Duration) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.paidOff == nil {
		t.paidOff = map[throttleKey]time.Time{}
	}
	if len(t.paidOff) >= maxThrottleEntries {
		maps.DeleteFunc(t.paidOff, func(_ throttleKey, at time.Time) bool { return at.Before(now) })
	}
	if len(t.paidOff) >= maxThrottleEntries {
		return failureInterval
	}
	keys := allowances(account, from)
	for key, allowed := range keys {
		if at := t.paidOff[key]; at.After(now) {
			wait = max(wait, at.Sub(now)-time.Duration(allowed-1)*failureInterval)
		}
	}
	if wait > 0 {
		return wait
	}
	for key := range keys {
		t.paidOff[key] = now.Add(max(t.paidOff[key].Sub(now), 0) + failureInterval)
	}
	return 0
}

// Succeeded takes back an attempt.
func (t *Throttle) Succeeded(account string, from netip.Addr) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for key := range allowances(account, from) {
		t.paidOff[key] = t.paidOff[key].Add(-failureInterval)
	}
}
