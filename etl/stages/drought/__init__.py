"""The drought stages: windows of rain and PET, their fits and indices, and the outlook."""

from etl.stages.drought import catalogue, gap_rain, indices, lenders, outlook, windows

STAGES = (catalogue.STAGE, gap_rain.STAGE, windows.STAGE, lenders.STAGE, indices.STAGE, outlook.STAGE)
