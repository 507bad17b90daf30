package index

import "math/bits"

// keyBits covers every key of an Ordered.
const keyBits = 30

// Ordered finds the bin with the least key that reaches a value, and the lowest such
// bin among equals. Keys are in (0, 2³⁰); 0 is an absent bin.
//
// The keys' high bits choose a bucket, and each bucket is a crit-bit tree on the key
// and the bin together. Most buckets hold a bin or none. A crowded one is never deeper
// than those two numbers have bits, and needs no rebalancing.
type Ordered struct {
	shift  uint
	filled Set // the buckets that hold a bin
	leaves []leaf
	// links[:2×len(forks)] are the forks' children, two each; the buckets' roots follow.
	links []ref
	forks []fork
	roots int32 // where the roots start in links
	free  int32 // a list of forks, through fork.from; 0 ends it
	fresh int32 // forks from here on were never used
}

// A ref is a fork's number, ^bin for a leaf, or 0 for nothing.
type ref int32

type leaf struct {
	key  int32
	from int32 // the link that points here
}

type fork struct {
	from int32 // the link that points here
	bit  uint8 // the highest bit in which the entries below differ
}

// NewOrdered returns an order of n absent bins.
func NewOrdered(n int) Ordered {
	bucketBits := min(20, max(12, bits.Len(uint(n-1))+2))
	return Ordered{
		shift:  uint(keyBits - bucketBits),
		filled: NewSet(1 << bucketBits),
		leaves: make([]leaf, n),
		links:  make([]ref, 2*(n+1)+1<<bucketBits),
		forks:  make([]fork, n+1),
		roots:  int32(2 * (n + 1)),
		fresh:  1,
	}
}

func entry(key int32, bin int) uint64 { return uint64(key)<<32 | uint64(bin) }

// Set changes a bin's key.
func (o *Ordered) Set(bin int, key int32) {
	if o.leaves[bin].key != 0 {
		o.remove(bin)
	}
	o.leaves[bin].key = key
	if key != 0 {
		o.insert(bin, key)
	}
}

// Least returns the bin with the least key that is key or more, or None.
func (o *Ordered) Least(key int32) int {
	if key >= 1<<keyBits {
		return None
	}
	bucket := key >> o.shift
	if root := o.roots + bucket; o.links[root] != 0 {
		want := entry(key, 0)
		link, diff := o.seek(root, want)
		if diff == 0 || want>>(bits.Len64(diff)-1)&1 == 0 {
			return o.leftmost(link)
		}
		// All below link is too small: go up to the nearest right-hand sibling.
		for ; link != root; link = o.forks[link>>1].from {
			if link&1 == 0 {
				return o.leftmost(link + 1)
			}
		}
	}
	next := o.filled.Next(int(bucket) + 1)
	if next == None {
		return None
	}
	return o.leftmost(o.roots + int32(next))
}

// seek returns the link at which want would branch off a bucket's tree, and the bits
// in which it differs from an entry below that link.
func (o *Ordered) seek(root int32, want uint64) (link int32, diff uint64) {
	link = root
	at := o.links[link]
	for ; at > 0; at = o.links[link] {
		link = int32(at)<<1 | int32(want>>(o.forks[at].bit&63)&1)
	}
	diff = want ^ entry(o.leaves[^at].key, int(^at))
	for link != root && diff>>(o.forks[link>>1].bit&63) != 0 {
		link = o.forks[link>>1].from
	}
	return link, diff
}

func (o *Ordered) leftmost(link int32) int {
	at := o.links[link]
	for at > 0 {
		at = o.links[at<<1]
	}
	return int(^at)
}

func (o *Ordered) attach(link int32, to ref) {
	o.links[link] = to
	if to > 0 {
		o.forks[to].from = link
	} else {
		o.leaves[^to].from = link
	}
}

func (o *Ordered) insert(bin int, key int32) {
	bucket := key >> o.shift
	root := o.roots + bucket
	if o.links[root] == 0 {
		o.filled.Add(int(bucket))
		o.attach(root, ^ref(bin))
		return
	}
	want := entry(key, bin)
	link, diff := o.seek(root, want)
	f := o.free
	if f != 0 {
		o.free = o.forks[f].from
	} else {
		f = o.fresh
		o.fresh++
	}
	o.forks[f].bit = uint8(bits.Len64(diff) - 1)
	side := f<<1 | int32(want>>(o.forks[f].bit&63)&1)
	o.attach(side^1, o.links[link])
	o.attach(side, ^ref(bin))
	o.attach(link, ref(f))
}

func (o *Ordered) remove(bin int) {
	link := o.leaves[bin].from
	if link >= o.roots {
		o.links[link] = 0
		o.filled.Remove(int(link - o.roots))
		return
	}
	f := link >> 1
	o.attach(o.forks[f].from, o.links[link^1])
	o.forks[f].from, o.free = o.free, f
}
