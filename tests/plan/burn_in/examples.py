import degrep as dg

CLASSES = dg.Classes([1, 2.5], [0.9, 0.1])
MODEL = dg.WienerProcess(rate=CLASSES, diffusion=2, noise=4)
RUNNING = {"time_cost": 0.1, "reading_cost": 0.2}
SORTING = RUNNING | {"scrap_good_cost": 40, "ship_weak_cost": 150}
FIELD = RUNNING | {"scrap_cost": 50, "field_cost": 400, "threshold": 150, "mission": 80}
