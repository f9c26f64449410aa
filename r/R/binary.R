# Runs the gtsne program, and turns what it reports into R's errors, warnings and messages.

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value # nolint: object_name_linter.

refuse <- function(...) stop(errorCondition(paste0(...), class = "gtsne_input_error"))

caution <- function(...) warning(warningCondition(paste0(...), class = "gtsne_warning"))

find_binary <- function() {
  given <- Sys.getenv("GTSNE_BIN")
  if (nzchar(given) && !file.exists(given) && !nzchar(Sys.which(given))) {
    stop("GTSNE_BIN is ", given, ", but there is no such program", call. = FALSE)
  }
  found <- c(path.expand(given), system.file("bin", c("gtsne", "gtsne.exe"), package = "gtsne"), Sys.which("gtsne"))
  if (!any(nzchar(found))) {
    stop(
      "the gtsne program is missing. Install Go and run `R CMD INSTALL r` in a clone of gtsne, or put the program ",
      "from a release archive or from `pip install` on the PATH, or set GTSNE_BIN to its path",
      call. = FALSE
    )
  }
  found[nzchar(found)][[1]]
}

# Returns what became of each step. `words` has R's words for the files and flags that messages name.
run_binary <- function(arguments, words, verbose) {
  summary <- tempfile()
  on.exit(unlink(summary))
  words <- words[order(-nchar(names(words)))]
  command <- paste(shQuote(c(find_binary(), arguments, "--json", "--events")), collapse = " ")
  command <- paste(command, "2>&1 >", shQuote(summary))
  # cmd.exe drops the outermost quotes.
  stream <- pipe(if (.Platform$OS.type == "windows") paste0('"', command, '"') else command, "r")
  # If R is interrupted, closing the pipe ends the program at its next event.
  said <- tryCatch(relay(stream, words, verbose), finally = status <- close(stream))
  if (is.null(status) || status == 0) {
    return(jsonlite::read_json(summary)$steps)
  }
  code <- if (.Platform$OS.type == "unix" && status %% 256 == 0) status %/% 256 else status
  # A crash of the Go runtime ends with the same code as bad input, but it does not speak in events.
  if (code == 2 && length(said$errors) > 0 && length(said$stray) == 0) {
    refuse(said$errors[length(said$errors)])
  }
  causes <- c(utils::tail(said$errors, 1), utils::head(said$stray, 20))
  stop(paste(c(paste("gtsne failed with status", code), causes), collapse = "\n"), call. = FALSE)
}

relay <- function(stream, words, verbose) {
  said <- list(errors = character(), stray = character())
  repeat {
    line <- readLines(stream, 1, warn = FALSE, encoding = "UTF-8")
    if (length(line) == 0) {
      return(said)
    }
    if (!startsWith(line, '{"event":') || !jsonlite::validate(line)) {
      said$stray <- c(said$stray, line)
      next
    }
    event <- jsonlite::parse_json(line)
    text <- reword(event$message, words)
    switch(event$event,
      error = said$errors <- c(said$errors, text),
      warning = caution(text),
      done = if (verbose) message(event$step, ": ", text)
    )
  }
}

reword <- function(text, words) {
  for (word in names(words)) {
    text <- gsub(paste0("\\Q", word, "\\E(?![\\w-])"), words[[word]], text, perl = TRUE)
  }
  text
}
