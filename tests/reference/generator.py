"""SplitMix64, xoshiro256++ and Lemire's bounded draws, on Python integers."""

MASK = 2**64 - 1
GAMMA = 0x9E3779B97F4A7C15


def split_mix(state):
    while True:
        state = (state + GAMMA) & MASK
        z = ((state ^ state >> 30) * 0xBF58476D1CE4E5B9) & MASK
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & MASK
        yield z ^ z >> 31


def rotate(word, bits):
    return (word << bits | word >> 64 - bits) & MASK


def xoshiro(a, b, c, d):
    while True:
        yield (rotate((a + d) & MASK, 23) + a) & MASK
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17) & MASK, rotate(d ^ b, 45)


def indices(seed, replicate, bound, count, skip=0):
    """The first `count` draws below `bound` of one replicate, after `skip` words."""
    seeds = split_mix(next(split_mix(seed)) + 5 * replicate * GAMMA)
    words = xoshiro(*(next(seeds) for _ in range(4)))
    spare = split_mix(next(seeds))
    for _ in range(skip):
        next(words)
    span = bound**2 if bound <= 1024 else bound
    drawn = []
    while len(drawn) < count:
        word = next(words)
        for half in word % 2**32, word >> 32:
            while half * span % 2**32 < 2**32 % span:
                half = next(spare) % 2**32
            value = half * span >> 32
            drawn += divmod(value, bound) if bound <= 1024 else [value]
    return drawn[:count]
