package backtest

import (
	"math"
	"sync"
)

// generator is SplitMix64 (Steele, Lea and Flood, 2014). Unlike those of math/rand it is small
// enough to be inlined, and its state stays in a register.
type generator uint64

// newGenerator starts one of a seed's streams.
func newGenerator(seed uint64, stream int) generator {
	_, scrambled := generator(seed).next()
	_, start := generator(scrambled + uint64(stream)).next()
	return generator(start)
}

func (g generator) next() (generator, uint64) {
	g += 0x9e3779b97f4a7c15
	z := uint64(g)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return g, z ^ z>>31
}

// Uint64 implements rand.Source.
func (g *generator) Uint64() (bits uint64) {
	*g, bits = g.next()
	return bits
}

// uniform returns a number in (0, 1].
func (g *generator) uniform() float64 { return float64(g.Uint64()>>11+1) / (1 << 53) }

// A ziggurat (Marsaglia and Tsang, 2000) covers the half bell curve with layers of equal area.
// Layer i is edge[i] wide and lies between height[i] and height[i+1]; layer 0 stands for the tail.
type ziggurat struct{ edge, height [layers + 1]float64 }

const (
	layers    = 1024
	tailStart = 4.038849846109505 // the edge from which the layers end exactly at the curve's top
)

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

var theZiggurat = sync.OnceValue(func() *ziggurat {
	area := tailStart*bell(tailStart) + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	z := &ziggurat{}
	z.edge[0], z.edge[1], z.height[1] = area/bell(tailStart), tailStart, bell(tailStart)
	for i := 2; i < layers; i++ {
		z.height[i] = z.height[i-1] + area/z.edge[i-1]
		z.edge[i] = math.Sqrt(-2 * math.Log(z.height[i]))
	}
	z.height[layers] = 1
	return z
})

// point turns random bits into a layer and a signed place in it. The two share no bit.
func (z *ziggurat) point(bits uint64) (layer uint64, x float64) {
	layer = bits % layers
	return layer, float64(int64(bits)>>11) * 0x1p-52 * z.edge[layer]
}

// normals fills out with standard normal numbers.
func (g *generator) normals(out []float64) {
	z, local := theZiggurat(), *g
	for i := range out {
		var bits uint64
		local, bits = local.next()
		layer, x := z.point(bits)
		if math.Abs(x) >= z.edge[layer+1] {
			x = z.beyondCore(bits)
		}
		out[i] = x
	}
	*g = local
}

// beyondCore finishes the one draw in 230 that is not plainly under the curve, on a stream of
// its own.
func (z *ziggurat) beyondCore(bits uint64) float64 {
	for g := generator(bits); ; bits = g.Uint64() {
		layer, x := z.point(bits)
		switch {
		case math.Abs(x) < z.edge[layer+1]:
			return x
		case layer == 0:
			return math.Copysign(g.tail(), x)
		case z.height[layer]+g.uniform()*(z.height[layer+1]-z.height[layer]) < bell(x):
			return x
		}
	}
}

// tail draws from the normal distribution beyond tailStart.
func (g *generator) tail() float64 {
	for {
		if x := -math.Log(g.uniform()) / tailStart; x*x < -2*math.Log(g.uniform()) {
			return tailStart + x
		}
	}
}
