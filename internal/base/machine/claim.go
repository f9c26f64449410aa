package machine

import "context"

// Grant decides on a Claim.
type Grant func(bytes int64, purpose string) error

type grantKey struct{}

// WithGrant sends the claims that are made under the returned context to grant.
func WithGrant(ctx context.Context, grant Grant) context.Context {
	return context.WithValue(ctx, grantKey{}, grant)
}

// Claim asks for memory that a stage's estimate could not foresee, such as that for each group of a label. It waits
// until other steps leave room, and fails if they never can. The purpose follows "for" in that error, as in
// "5,000 groups (take fewer)". Claims add up, and one stage makes one at a time.
func Claim(ctx context.Context, bytes int64, purpose string) error {
	if grant, ok := ctx.Value(grantKey{}).(Grant); ok && bytes > 0 {
		return grant(bytes, purpose)
	}
	return nil
}
