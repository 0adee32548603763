# In the order of the constants MRTS_NAME_* of mrts.h.
name_kinds <- c(
  "coordinates", "coordinate_units", "replicates", "covariates", "category", "class",
  "time", "value", "error", "unit", "crs", "trials", "exposure"
)

# From a list of names by kind, with the classes of each of its `categories`, to what C takes.
flatten_names <- function(names) {
  plain <- names[names(names) != "categories"]
  kinds <- rep(names(plain), lengths(plain))
  texts <- unlist(plain, use.names = FALSE)
  for (category in names(names$categories)) {
    classes <- names$categories[[category]]
    kinds <- c(kinds, "category", rep("class", length(classes)))
    texts <- c(texts, category, classes)
  }
  list(name_kinds = match(kinds, name_kinds) - 1L, name_texts = as.character(texts))
}

nest_names <- function(flat) {
  kinds <- factor(name_kinds[flat$name_kinds + 1], name_kinds)
  names <- split(flat$name_texts, kinds)
  owners <- cumsum(kinds == "category")[kinds == "class"]
  categories <- stats::setNames(split(names$class, owners), names$category)
  c(names[setdiff(name_kinds, c("category", "class"))], list(categories = categories))
}
