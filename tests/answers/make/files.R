# Reading and writing the tables of ../data.

path_of <- function(name) file.path("..", "data", paste0(name, ".csv.xz"))

read_table <- function(name) read.csv(path_of(name), comment.char = "#")

# Writes `table` under a first line that names R and the `packages` that made it.
write_table <- function(table, name, packages = NULL, digits = 12) {
  versions <- vapply(packages, function(one) paste(one, packageDescription(one)$Version), "")
  real <- vapply(table, function(column) is.numeric(column) && !is.integer(column), TRUE)
  table[real] <- lapply(table[real], signif, digits)
  file <- xzfile(path_of(name), "w")
  on.exit(close(file))
  writeLines(paste("#", toString(c(paste("R", getRversion()), versions))), file)
  write.csv(table, file, row.names = FALSE, quote = FALSE, na = "")
}

# Binds the data frames that `f` returns for each item.
rows_for <- function(items, f) do.call(rbind, lapply(items, f))

part_of <- function(date, code) as.integer(format(as.Date(date), code))

clock <- function(minutes) format(as.POSIXct(60 * minutes, "UTC", origin = "1970-01-01"), "%Y-%m-%dT%H:%M")

minutes_of <- function(text) as.numeric(as.POSIXct(text, "UTC", format = "%Y-%m-%dT%H:%M")) / 60

# The first and last position of each run of TRUE. A missing value ends a run.
runs_of <- function(condition) {
  runs <- rle(condition %in% TRUE)
  last <- cumsum(runs$lengths)
  data.frame(first = last - runs$lengths + 1, last, length = runs$lengths)[runs$values, ]
}
