\name{RunGTSNE}
\alias{RunGTSNE}
\alias{RunGTSNE.default}
\alias{RunGTSNE.Seurat}
\alias{RunGTSNE.SingleCellExperiment}
\title{Map cells to two or three dimensions}
\description{
Makes the map that \command{gtsne embed} makes. Each step is cached, so a call with a new \code{alpha} runs only the
optimiser again.
}
\usage{
RunGTSNE(object, ...)

\method{RunGTSNE}{Seurat}(object, dims = NULL, reduction = "pca", features = NULL,
  graph = NULL, assay = NULL, ..., layer = NULL, slot = NULL, counts = FALSE,
  batch = NULL, reduction.name = "gtsne", reduction.key = NULL,
  nn.name = NULL, like = NULL)

\method{RunGTSNE}{SingleCellExperiment}(object, dims = NULL, reduction = NULL,
  features = NULL, graph = NULL, assay = NULL, ..., counts = FALSE,
  batch = NULL, reduction.name = "gtsne", like = NULL)

\method{RunGTSNE}{default}(object, ..., batch = NULL, graph = NULL)
}
\arguments{
\item{object}{A Seurat object of version 4 or 5, a SingleCellExperiment, or a dense or sparse matrix or a data frame
with a row for each cell.}
\item{dims}{The dimensions of the reduction to use, such as \code{1:30}; by default all.}
\item{reduction}{The reduction to map. A SingleCellExperiment gives \code{"PCA"} by default, or else the assay
\code{"logcounts"}.}
\item{features}{Map these genes in place of a reduction.}
\item{graph}{Take the neighbours from this square matrix of weights, or from the Seurat graph of this name, such as
\code{"RNA_snn"}.}
\item{nn.name}{Take the neighbours from the Seurat Neighbor of this name, such as \code{"weighted.nn"}.}
\item{like}{Keep the layout of an earlier map, for the cells that share its names: a reduction, its name, or a matrix.}
\item{assay}{The assay that holds the genes. For a SingleCellExperiment, naming it maps it.}
\item{layer, slot}{Map this layer of the assay; \code{slot} is its name in Seurat 4. With \code{features} it is
\code{"data"} by default. Layers that are split by sample are joined.}
\item{counts}{Map the raw counts: normalise them and choose variable genes first.}
\item{batch}{Remove the effects of these metadata columns with Harmony. For a matrix, a vector or a data frame with a
value for each cell.}
\item{reduction.name, reduction.key}{The new reduction's name, and the prefix of its axes; by default the name and an
underscore.}
\item{...}{The parameters below. One that is left out has the command's default.}
}
\section{Parameters}{
\describe{
\item{\code{perplexity} or \code{n.neighbors}}{The effective number of neighbours.}
\item{\code{alpha}, \code{beta}}{The weights of the large-scale layout and of the pull towards the centroids.}
\item{\code{density}}{How far a region's area follows its spread in the data.}
\item{\code{n.components}}{2 or 3.}
\item{\code{metric}}{\code{"euclidean"}, the default, \code{"cosine"} or \code{"correlation"}.}
\item{\code{method}}{\code{"scale-free"}, \code{"paper"} or \code{"tsne"}.}
\item{\code{npcs}}{The number of principal components to keep; 0 searches on all features.}
\item{\code{clusters}}{The number of k-means centroids.}
\item{\code{asinh}}{The cofactor for untransformed cytometry.}
\item{\code{seed.use}}{The seed. R's own generator is neither read nor changed.}
\item{\code{settings}}{Any other parameter by step and name, such as \code{list(map.iterations = 1000)}.}
\item{\code{return.model}}{Keep with the map what places new cells on it.}
\item{\code{reduction.model}}{Place the cells on this map, made with \code{return.model = TRUE} from the same
kind of values, in place of making a new one. A reduction that was computed apart from the model's is refused.}
\item{\code{threads}, \code{cache}}{The number of threads, on which the map does not depend, and the cache's folder.}
\item{\code{verbose}}{Give a message for each step.}
}
Arguments that only UMAP has, such as \code{min.dist}, are ignored with a warning.
}
\details{
The program is the one that \env{GTSNE_BIN} names, else the one built when the package was installed from a clone,
else \command{gtsne} on the \env{PATH}.

Bad data and bad arguments raise an error of class \code{gtsne_input_error}. Doubts about the data are warnings of
class \code{gtsne_warning}.
}
\value{
The object with the new reduction, or for a matrix the coordinates. In a Seurat object,
\code{Misc(object[["gtsne"]], "steps")} lists each step with its parameters, and whether it ran or was cached.
}
\examples{
\dontrun{
library(Seurat)
cells <- RunGTSNE(pbmc_small, dims = 1:10, perplexity = 10)
DimPlot(cells, reduction = "gtsne")

plot(RunGTSNE(iris[1:4]), col = iris$Species)
}
}
