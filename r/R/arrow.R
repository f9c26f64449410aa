# Writes a matrix as an Arrow IPC stream, in the layout that pygtsne uses. The arrow package is too large a dependency
# for two kinds of message. The numbers below are from Arrow's Schema.fbs and Message.fbs.

int32 <- function(values) writeBin(as.integer(values), raw(), size = 4, endian = "little")
int16 <- function(values) writeBin(as.integer(values), raw(), size = 2, endian = "little")
int64 <- function(values) as.raw(outer(256^(0:7), values, function(unit, value) value %/% unit %% 256))
padding <- function(size) raw(-size %% 8)
padded <- function(bytes) c(bytes, padding(length(bytes)))

# A FlatBuffers object is its bytes, and the place in them that an offset to it must point at.
fb_object <- function(bytes, entry = 0) list(bytes = padded(bytes), entry = entry)

# Appends each child to bytes, and writes the offset to it at its slot.
fb_link <- function(bytes, slots, children) {
  bytes <- padded(bytes)
  for (i in seq_along(children)) {
    bytes[slots[i] + 1:4] <- int32(length(bytes) + children[[i]]$entry - slots[i])
    bytes <- c(bytes, children[[i]]$bytes)
  }
  bytes
}

# Each field is NULL, the bytes of a scalar, or an object. All get eight bytes, which keeps everything aligned.
fb_table <- function(...) {
  fields <- list(...)
  places <- 8 * seq_along(fields)
  vtable <- padded(int16(c(4 + 2 * length(fields), 8 + 8 * length(fields), places * (lengths(fields) > 0))))
  inline <- unlist(lapply(fields, function(field) if (is.raw(field)) padded(field) else raw(8)))
  linked <- vapply(fields, is.list, NA)
  bytes <- c(vtable, padded(int32(length(vtable))), inline)
  fb_object(fb_link(bytes, length(vtable) + places[linked], fields[linked]), length(vtable))
}

fb_tables <- function(tables) {
  fb_object(fb_link(int32(c(length(tables), integer(length(tables)))), 4 * seq_along(tables), tables))
}

fb_pairs <- function(first, second) fb_object(c(raw(4), int32(length(first)), int64(c(rbind(first, second)))), 4)

fb_string <- function(text) {
  bytes <- charToRaw(enc2utf8(text))
  fb_object(c(int32(length(bytes)), bytes, raw(1)))
}

arrow_field <- function(name, type, item = NULL) {
  code <- c(int32 = 2, float64 = 3, text = 5, list = 12)[[type]]
  details <- switch(type, int32 = fb_table(int32(32), as.raw(1)), float64 = fb_table(int16(2)), fb_table())
  children <- lapply(item, arrow_field, name = "item")
  fb_table(fb_string(name), as.raw(1), as.raw(code), details, NULL, fb_tables(children))
}

write_message <- function(connection, kind, header, buffers = list()) {
  version_5 <- int16(4)
  sizes <- lengths(buffers)
  root <- fb_table(version_5, as.raw(c(schema = 1, batch = 3)[[kind]]), header, int64(sum(sizes + -sizes %% 8)))
  metadata <- fb_link(raw(4), 0, list(root))
  writeBin(c(int32(c(-1, length(metadata))), metadata), connection)
  for (buffer in buffers) {
    writeBin(buffer, connection)
    writeBin(padding(length(buffer)), connection)
  }
}

# A column is the length of each of its arrays, and their buffers. An empty validity buffer means no nulls.
text_column <- function(text) {
  text <- enc2utf8(text)
  offsets <- c(0, cumsum(nchar(text, "bytes")))
  list(sizes = length(text), buffers = list(raw(), int32(offsets), charToRaw(paste(text, collapse = ""))))
}

list_column <- function(offsets, items) {
  bytes <- writeBin(items, raw(), endian = "little")
  list(sizes = c(length(offsets) - 1, length(items)), buffers = list(raw(), int32(offsets), raw(), bytes))
}

write_batch <- function(connection, columns) {
  sizes <- unlist(lapply(columns, `[[`, "sizes"))
  buffers <- do.call(c, lapply(columns, `[[`, "buffers"))
  bytes <- lengths(buffers)
  starts <- cumsum(c(0, bytes + -bytes %% 8))[seq_along(bytes)]
  write_message(connection, "batch", fb_table(int64(sizes[1]), fb_pairs(sizes, 0), fb_pairs(starts, bytes)), buffers)
}

# Writes a matrix that has a column for each cell, and beside it the named list of text columns. Each entry of `facts`
# goes into the metadata as JSON.
write_cells <- function(path, values, beside, facts = list()) {
  sparse <- !is.matrix(values)
  fields <- c(
    lapply(names(beside), arrow_field, type = "text"),
    if (sparse) list(arrow_field("indices", "list", "int32")),
    list(arrow_field("values", "list", "float64"))
  )
  facts$feature_names <- make.unique(as.character(rownames(values) %||% (seq_len(nrow(values)) - 1L)), sep = "-")
  facts <- facts[lengths(facts) > 0]
  metadata <- lapply(names(facts), function(key) {
    fb_table(fb_string(key), fb_string(as.character(jsonlite::toJSON(facts[[key]]))))
  })
  connection <- file(path, "wb")
  on.exit(close(connection))
  write_message(connection, "schema", fb_table(NULL, fb_tables(fields), fb_tables(metadata)))
  step <- if (sparse) 5000 else max(1, 2^22 %/% nrow(values))
  for (first in seq(1, ncol(values), by = step)) {
    cells <- first:min(first + step - 1, ncol(values))
    text <- lapply(beside, function(column) text_column(column[cells]))
    write_batch(connection, c(text, if (sparse) sparse_columns(values, cells) else dense_columns(values, cells)))
  }
  writeBin(int32(c(-1, 0)), connection)
}

dense_columns <- function(values, cells) {
  list(list_column(nrow(values) * (0:length(cells)), as.double(values[, cells])))
}

sparse_columns <- function(values, cells) {
  if (!is(values, "dgCMatrix")) { # a matrix on disk
    return(sparse_columns(as(values[, cells, drop = FALSE], "dgCMatrix"), seq_along(cells)))
  }
  offsets <- values@p[c(cells, max(cells) + 1)]
  stored <- offsets[1] + seq_len(max(offsets) - offsets[1])
  list(list_column(offsets - offsets[1], values@i[stored]), list_column(offsets - offsets[1], values@x[stored]))
}
