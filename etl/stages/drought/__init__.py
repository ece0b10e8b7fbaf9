"""The drought stages: windows of rain and PET, their fits and indices, and the outlook."""

from etl.stages.drought import catalogue, indices, outlook, windows

STAGES = (catalogue.STAGE, windows.STAGE, indices.STAGE, outlook.STAGE)
