"""The kernels' speeds, each a ratio to a peer in the same run."""

from measure import active_kernel, google_benchmark, table

SMALL_SHAPES = ["256x256x256", "2048x64x2048", "64x65536x64"]
CUBE = "2048x2048x2048"
SIDES = [1024, 2048, 4096]


def kernel_rows():
    active = active_kernel()
    shapes = "|".join([*SMALL_SHAPES, CUBE])
    pattern = f"^multiply/({active}|avx2|portable|dgemm|ntl|flint)/({shapes})$"
    cubes = {n: f"{n}x{n}x{n}" for n in SIDES}
    pattern += f"|^multiply/({active}|dgemm)/({'|'.join(cubes.values())})$"
    pattern += f"|^multiply_(largest|narrow)/.*/{CUBE}"
    context, runs = google_benchmark("kernel_benchmark", pattern, 3)
    versions = {key: context[key] for key in context if key.endswith(("_version", "_kernel"))}
    table("Peers", ["What", "Version"], sorted(versions.items()))

    def rate(who, shape=CUBE):
        return runs[f"multiply/{who}/{shape}"]["items_per_second"]

    def against_libraries(who, shape=CUBE):
        return f"{rate(who, shape) / max(rate('ntl', shape), rate('flint', shape)):.1f}x"

    everyone = [
        w for w in dict.fromkeys([active, "avx2", "portable"]) if f"multiply/{w}/{CUBE}" in runs
    ]
    everyone += ["dgemm", "ntl", "flint"]
    rates = [[s, *(f"{rate(w, s) / 1e9:.1f}" for w in everyone)] for s in [*SMALL_SHAPES, CUBE]]
    table("Billions of multiply-adds a second", ["Shape", *everyone], rates)

    def cube_to_dgemm(name):
        return f"{runs[f'{name}/{CUBE}']['items_per_second'] / rate('dgemm'):.2f}x"

    for n, shape in cubes.items():
        ratio = rate(active, shape) / rate("dgemm", shape)
        yield f"Kernel ({active}) to `dgemm`, n = {n}", f"{ratio:.2f}x"
    largest = cube_to_dgemm(f"multiply_largest/{active}")
    yield "At n = 2048, with the primes of a job that has several", largest
    for bits in 30, 28, 20:
        yield f"The same, with a {bits}-bit prime", cube_to_dgemm(f"multiply_narrow/{bits}")
    yield "Kernel to the faster of NTL and FLINT, n = 2048", against_libraries(active)
    for shape in SMALL_SHAPES:
        yield f"The same, {shape}", against_libraries(active, shape)
    if "avx2" in everyone:
        yield "AVX2 kernel to the faster of them, n = 2048", against_libraries("avx2")
    yield "Portable kernel to NTL, n = 2048", f"{rate('portable') / rate('ntl'):.2f}x"


def thread_rows():
    _, runs = google_benchmark("kernel_benchmark", "^multiply_threads", 25)
    one, two, apart = (
        runs[f"multiply_threads/{n}/{CUBE}"]["items_per_second"] for n in (1, 2, "apart")
    )
    yield "Two threads to one", f"{two / one:.2f}x"
    yield "Two separate products at once, to one", f"{apart / one:.2f}x"


def run(_lab):
    table("Ratios", ["What", "Measured"], [*kernel_rows(), *thread_rows()])
