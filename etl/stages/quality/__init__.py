"""Quality control: the stages that choose neighbours, learn each series' profile and flag values."""

from etl.stages.quality import flags, neighbours, profiles

STAGES = (neighbours.STAGE, profiles.STAGE, flags.STAGE)
