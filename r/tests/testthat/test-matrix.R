test_that("a matrix gives the command's map", {
  expect_identical(unname(run(flowers)), command_map(flowers))
  expect_identical(
    unname(run(iris[1:4], n.components = 3, n.neighbors = 10, seed.use = 2, settings = list(map.iterations = 50))),
    command_map(flowers, "--dims 3 --perplexity 10 --seed 2 --set map.iterations=50")
  )
})

test_that("names of any kind come back, and paths may hold anything", {
  rownames(flowers) <- c("caf\u00e9", "a,\"b\"\n", "NA", "", "=1", 6:150)
  colnames(flowers) <- c("\u03b1", "\u03b1", "a\"b", "\\")
  points <- expect_silent(run(flowers, cache = file.path(tempfile(), "it's a $cache")))
  expect_identical(dimnames(points), list(rownames(flowers), c("gtsne_1", "gtsne_2")))
  rownames(flowers) <- rep("same", 150)
  expect_identical(unname(run(flowers)), unname(points))
})

test_that("sparse values arrive over several batches, and stay sparse", {
  set.seed(1)
  values <- Matrix::rsparsematrix(10003, 300, 0.05, rand.x = function(n) rpois(n, 3) + 1)
  quickly <- list(map.iterations = 1, neighbors.perplexity = 2)
  path <- tempfile(fileext = ".mtx")
  Matrix::writeMM(values, path)
  expected <- tempfile(fileext = ".csv")
  system2(find_binary(), c("embed", path, "--components 2 -o", expected, setting_flags(quickly)), stderr = FALSE)
  points <- suppressWarnings(run(as(values, "TsparseMatrix"), npcs = 2, settings = quickly))
  expect_identical(unname(points), unname(as.matrix(utils::read.csv(expected)[-1])))
  write_cells(path, Matrix::t(values), list())
  expect_lt(file.size(path), 13 * Matrix::nnzero(values))
})

test_that("a dense value is found in the last of several batches", {
  values <- matrix(1, 1500, 3000, dimnames = list(paste0("cell", 1:1500), paste0("gene", 1:3000)))
  values[1499, 7] <- NA
  expect_error(run(values), "object.*cell1499.*(gene|element )7", class = "gtsne_input_error")
})

test_that("errors and warnings are R's own, in R's words", {
  refused <- function(pattern, ...) expect_error(run(...), pattern, class = "gtsne_input_error")
  refused("^n.components must be", flowers, n.components = 7)
  refused("alpha must be one value", flowers, alpha = 1:2)
  refused("no argument 'alpah'", flowers, alpah = 1)
  refused("no argument ''", flowers, 3)
  refused("only numbers", iris)
  refused("not list", list())
  refused("is empty", flowers[0, ])
  refused("for each of the 150 cells", flowers, batch = 1:3)
  refused("holds no model", flowers, reduction.model = flowers)
  expect_warning(run(flowers, perplexity = 500), "perplexity lowered", class = "gtsne_warning")
  expect_warning(run(flowers, min.dist = 0.1), "min.dist, which only UMAP has", class = "gtsne_warning")
  expect_match(capture_messages(RunGTSNE(flowers)), "^map: cached", all = FALSE)
})

test_that("a crash is not blamed on the input", {
  skip_on_os("windows")
  local_program("echo 'fatal error: out of memory' >&2; exit 2")
  failure <- expect_error(run(flowers), "out of memory")
  expect_false(inherits(failure, "gtsne_input_error"))
})

test_that("a missing program is explained", {
  withr::local_envvar(GTSNE_BIN = "/no/such/gtsne")
  expect_error(run(flowers), "GTSNE_BIN is /no/such/gtsne")
  skip_if(nzchar(system.file("bin", package = "gtsne")), "the package has its own program")
  withr::local_envvar(GTSNE_BIN = "", PATH = R.home("bin"))
  expect_error(run(flowers), "R CMD INSTALL r")
})

test_that("a model places new rows among their own kind", {
  odd <- seq(1, 150, 2)
  reference <- run(flowers[odd, ], perplexity = 10, return.model = TRUE)
  placed <- run(flowers[-odd, ], reduction.model = reference)
  nearest <- apply(placed, 1, function(point) which.min(colSums((t(reference) - point)^2)))
  expect_gt(mean(iris$Species[odd][nearest] == iris$Species[-odd]), 0.9)
})

test_that("batch removes a shift", {
  set.seed(1)
  batch <- rep(c("a", "b"), 150)
  values <- matrix(rnorm(3000), 300) + outer(rep(1:3, each = 100), 1:10, "==") * 20 + outer(batch == "a", 1:10 == 9) * 8
  mixing <- function(points) mean(batch[apply(as.matrix(dist(points)), 1, order)[2, ]] != batch)
  expect_lt(mixing(run(values)), 0.05)
  expect_gt(mixing(run(values, batch = batch)), 0.35)
})
