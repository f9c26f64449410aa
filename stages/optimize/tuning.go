package optimize

import "math"

// This file holds the numbers of the scale-free optimiser that were chosen by trial, with what each trades.
// docs/method.md has the measurements.

// The defaults of the parameters.
const (
	// defaultAlpha trades the distances between groups against pulling a group in two.
	defaultAlpha = 20.
	// defaultDensity trades telling sizes against neighbours, which dense regions lose when they get little room.
	defaultDensity = .75
	// defaultIterations is where more steps stop paying for their time.
	defaultIterations = 450
	// defaultEarlyIterations and defaultExaggeration let each group gather before the map grows.
	defaultEarlyIterations = 100
	defaultExaggeration    = 12.
	// defaultGridSpacing keeps the mesh's force within 5% of the exact one.
	defaultGridSpacing = .5
)

// What depends on the number of rows goes from its small value to its large one between these two sizes.
const (
	fewRows  = 10_000.
	manyRows = 60_000.
	// The faint entries of P hold the middle scale of a small map together. In a large one they only blur.
	smallPrune = .1
	largePrune = .5
	// Small maps keep their gaps with no exaggeration. In large ones the groups swell until they meet, unless it stays
	// at largeHold. More would draw continuous populations into threads.
	largeHold = 2.5
)

// byRows goes from small to large evenly in the logarithm of the rows, in hundredths.
func byRows(rows int, small, large float64) float64 {
	way := min(max(math.Log(float64(rows)/fewRows)/math.Log(manyRows/fewRows), 0), 1)
	return math.Round(100*(small+(large-small)*way)) / 100
}

// The schedule.
const (
	// lateMomentum spreads the map in few steps, but leaves each point swinging about its place. So over the last
	// settlingShare of the steps it falls to lastMomentum.
	lateMomentum  = .93
	lastMomentum  = .5
	settlingShare = .2
	// mostNearness bounds the mean of the kernel over all pairs in a held map. Above it the hold gives way, by easing
	// in each step. Less closes true gaps, and more leaves a single population thin and grainy.
	mostNearness = .04
	easing       = .02
	// catchUp multiplies the rate after a sketch or an enlargement, when points have far to go in few steps.
	catchUp = 2.
	// crowding is Q's normaliser for each point, to which a held map is enlarged. It is about that of a finished
	// t-SNE map. Less keeps more neighbours, and needs a wider mesh. Beyond manyRows it grows with the rows to the
	// crowdingPower, or the mesh would take most of the time.
	crowding      = 35.
	crowdingPower = .8
	// pinSpacing is the scale, in the map's units, above which a settling map stays as it is. Wider pins let groups
	// swell into their gaps, and narrower ones keep neighbours from meeting.
	pinSpacing = 10.
	// stepsPerPin trades the time of pinning against how far groups swell in between.
	stepsPerPin = 2
	prior       = .00000001
)

// The macro term.
const (
	// springStrength puts alpha on a scale where the default is about the most that groups bear.
	springStrength = .235
	// stride is how much farther apart a pair of centroids should be, for each unit of rank that it lacks.
	stride = 1.5
	// goodEnough is the error of the ranks, as a root mean square, below which the springs slacken. The last errors of
	// a good layout lie in its thin fringes, which would tear before they gave way.
	goodEnough = .08
	// halfFaded is the spread at which the term has half its weight. The term does not depend on the map's size,
	// so its gradient grows without bound as the map shrinks, and would throw the tiny first maps apart.
	halfFaded = 10.
	// overlapPower is how fast the term fades where clusters overlap on the map. Their centroids then say little, and
	// pulling on them throws single points far out.
	overlapPower = 3.
	// thinPower is how fast a cluster's springs weaken below the mean size. Those are the thin parts, which tear.
	thinPower = 1.5
	// tetherSlack is how far a point may be from its centroids, in root mean squares of that distance. Less draws
	// rare types and odd rows into the gaps. Beyond it a spring of tetherStrength outweighs the macro term's push.
	tetherSlack    = 5.
	tetherStrength = 1.5
	// likeStrength ties rows to their places on an earlier map. More holds them against the evidence of new rows.
	likeStrength = 6.
)

// The masses.
const (
	// spreadRows is how many near rows measure a row's spread. Fewer are noisy, and more reach out of rare groups.
	spreadRows = 8
	// A spread's logarithm counts from densest to sparsest, about the median. Beyond, dense groups would have no room
	// for their neighbours, and outliers would clear holes around them.
	densest  = -1.
	sparsest = 1.8
	// linkPower weighs an entry of P by its two masses. Without that, the heavy points of a sparse rim fly outwards.
	linkPower = .25
)

// Mooring, which begins at fewRows, where pruning starts to take the faint links that hold a sparse rim together.
const (
	// A fragment has from fewestMoored to mostMoored rows. Fewer pass for no type, and more are left to be one.
	fewestMoored = 6
	mostMoored   = 80
	// mooredLinks is the least share of a fragment's nearest neighbours that lie in one larger island.
	mooredLinks = 1. / 6
	// mooredGap is the share of the map's width that is left between the two, and islandGap the share that parts them.
	mooredGap = .01
	islandGap = .016
	// flatSpacing and solidSpacing are the least gap in 2-D and 3-D, in distances to the tenth nearest point.
	// Any less, and an even spread of points would fall into pieces.
	flatSpacing  = .75
	solidSpacing = .9
)

// The sketch.
const (
	// sketchFrom is the number of rows below which the time saved is little beside the detail lost.
	sketchFrom = 250_000
	// sketchShare of the steps are a sketch. More is faster, and leaves single points too few of the held steps
	// in which to reach their own places.
	sketchShare = .6
	// A group has sqrt(N) / groupDivisor rows. Larger ones are faster, and swallow rare types.
	groupDivisor = 48.
	// linksPerGroup bounds the sketch's P. With fewer it is faster, and noisier.
	linksPerGroup = 40.
	// sketchAlpha weakens the macro term, which would press groups together: they have fewer links than their rows.
	sketchAlpha = .25
	// scatterRounds is how often each point then moves to its neighbours' mean. More draw rare types into large ones.
	scatterRounds = 2
	// faintLink is the share of a row's heaviest link below which it follows none into a group, so that the rows of a
	// rare type with no leader stay out of other types' groups.
	faintLink = .25
)
