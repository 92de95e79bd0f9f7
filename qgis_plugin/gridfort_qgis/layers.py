"""Hand QGIS layers to gridfort: as their own files where that shows what QGIS shows, and otherwise as copies."""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from qgis import core
from qgis.core import QgsProcessingException, QgsProcessingUtils

_ONE_LAYER = (".shp", ".geojson", ".json", ".fgb", ".csv", ".tsv", ".txt", ".parquet", ".geoparquet")
_NAMED_LAYERS = (".gpkg", ".gdb", ".sqlite", ".xlsx", ".xls")


@dataclass(frozen=True)
class Copy:
    """Features to be saved for gridfort. They are picked in QGIS's own thread, and may be written in another."""

    name: str
    source: core.QgsProcessingFeatureSource

    def save(self, folder: Path, context: core.QgsProcessingContext, feedback: core.QgsFeedback) -> str:
        source, options = self.source, core.QgsVectorFileWriter.SaveVectorOptions()
        is_table = source.wkbType() == core.QgsWkbTypes.Type.NoGeometry
        stem, suffix = re.sub(r"[^\w -]+", "_", self.name)[:60].strip() or "layer", ".csv" if is_table else ".gpkg"
        folder.mkdir(parents=True, exist_ok=True)
        while (folder / (stem + suffix)).exists():
            stem += "_"
        path = str(folder / (stem + suffix))
        options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
        options.layerOptions = [] if is_table else ["FID=copied_row", "SPATIAL_INDEX=NO"]
        shape = source.fields(), source.wkbType(), source.sourceCrs()
        writer = core.QgsVectorFileWriter.create(path, *shape, context.transformContext(), options)
        unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(core.QgsFeatureRequest(), unchecked):
            if feedback.isCanceled() or writer.hasError() or not writer.addFeature(feature):
                break
        failure = writer.errorMessage() if writer.hasError() else None
        del writer  # closes the file
        if failure:
            raise QgsProcessingException(f"{self.name} could not be copied to {path}: {failure}")
        return path


@dataclass(frozen=True)
class Table:
    name: str
    text: str

    def save(self, folder: Path, *_: Any) -> str:
        folder.mkdir(parents=True, exist_ok=True)
        (path := folder / f"{self.name}.csv").write_text(self.text, encoding="utf-8")
        return str(path)


@dataclass(frozen=True)
class RasterCopy:
    """A raster with the cells blanked that the user has set as no-data in QGIS. It keeps its file's name."""

    name: str
    provider: core.QgsRasterDataProvider
    period: str | None

    @classmethod
    def if_masked(cls, layer: core.QgsRasterLayer, period: str | None) -> RasterCopy | None:
        provider = layer.dataProvider()
        if not any(provider.userNoDataValues(band + 1) for band in range(layer.bandCount())):
            return None
        return cls(Path(layer.source()).stem, provider.clone(), period)

    def save(self, folder: Path, context: core.QgsProcessingContext, feedback: core.QgsFeedback) -> str:
        folder.mkdir(parents=True, exist_ok=True)
        own, bands = self.provider, range(1, self.provider.bandCount() + 1)
        path, (columns, rows) = Path(tempfile.mkdtemp(dir=folder), f"{self.name}.tif"), (own.xSize(), own.ySize())
        (pipe := core.QgsRasterPipe()).set(own.clone())
        nuller, writer = core.QgsRasterNuller(), core.QgsRasterFileWriter(str(path))
        for band in bands:
            nuller.setNoData(band, own.userNoDataValues(band))
        pipe.insert(1, nuller)
        writer.setCreateOptions(["COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER"])
        writer.writeRaster(pipe, columns, rows, own.extent(), own.crs(), context.transformContext())
        if not path.exists():
            raise QgsProcessingException(f"{self.name} could not be copied to {path}. Check the free disk space.")
        return f"{self.period}={path}" if self.period else str(path)


def backdrop(value: Any, context: core.QgsProcessingContext) -> str | Copy:
    if not isinstance(layer := _layer(value, context), core.QgsRasterLayer):
        return vector(value, context)
    parts = parse_qs(layer.source())
    return parts["url"][0] if parts.get("type") == ["xyz"] and "url" in parts else raster(value, context)[0]


def vector(value: Any, context: core.QgsProcessingContext) -> str | Copy:
    picked = isinstance(value, core.QgsProcessingFeatureSourceDefinition)
    layer = _layer(value.source if picked else value, context)
    source = QgsProcessingUtils.variantToSource(value, context)
    if not isinstance(layer, core.QgsVectorLayer) or source is None:
        raise QgsProcessingException(f"{value} is not a vector layer that QGIS can open. Check the path.")
    partial = picked and (
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )
    return (not partial and _own_file(layer)) or Copy(layer.name(), source)


def _layer(value: Any, context: core.QgsProcessingContext) -> core.QgsMapLayer | None:
    if isinstance(value, core.QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, core.QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return value if isinstance(value, core.QgsMapLayer) else QgsProcessingUtils.mapLayerFromString(str(value), context)


def _own_file(layer: core.QgsVectorLayer) -> str | None:
    """None if QGIS has added to the file: a filter, edits, joined or virtual fields, open options, or another CRS."""
    provider = layer.dataProvider()
    if layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    if layer.fields().names() != provider.fields().names() or (layer.isSpatial() and layer.crs() != provider.crs()):
        return None
    parts = core.QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, name = Path(parts.get("path", "")).absolute(), parts.get("layerName")
    if not path.exists() or parts.get("geometryType") or parts.get("vsiPrefix") or "|option:" in layer.source():
        return None
    if path.suffix.lower() in _NAMED_LAYERS and (name or len(provider.subLayers()) <= 1):
        is_table = not layer.isSpatial() and not path.suffix.lower().startswith(".xls")
        return None if is_table else f"{path}:{name}" if name else str(path)
    # GDAL leaves the text of a shapefile that states no encoding to QGIS, where the user may have set one.
    recoded = path.suffix.lower() == ".shp" and provider.encoding() not in ("UTF-8", "System", "ISO-8859-1", "")
    return str(path) if path.suffix.lower() in _ONE_LAYER and not recoded else None


def raster(value: Any, context: core.QgsProcessingContext) -> tuple[str, core.QgsRasterLayer]:
    layer = _layer(value, context)
    if not isinstance(layer, core.QgsRasterLayer):
        raise QgsProcessingException(f"{value} is not a raster that QGIS can open. Check the path.")
    parts = core.QgsProviderRegistry.instance().decodeUri("gdal", layer.source())
    path, name = Path(parts.get("path", "")).absolute(), parts.get("layerName")
    if layer.providerType() != "gdal" or not path.exists():
        raise QgsProcessingException(
            f"{layer.name()} is not a file on this computer. Save it with Export > Save As, as raw data."
        )
    return f"{path}:{name}" if name else str(path), layer
