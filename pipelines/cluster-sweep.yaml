# A sweep to spread over a Slurm cluster. It also runs as it is on one machine.
analysis: self-force

# 2 spins x 4 sizes x 5 eccentricities = 40 orbits.
orbits:
  - a: [0, 0.9]
    p: {from: 10, to: 16, count: 4}
    e: {from: 0.1, to: 0.5, count: 5}

chi_samples: 32

# Used only by the Slurm executor. Nothing here changes a result or a cache key.
slurm:
  shards: 8                 # tasks in the job array, of about equal cost
  # partition: compute
  # account: my-project
  # time: "1:30:00"         # for each task
  # memory: 4G              # for each task
  # cpus_per_task: 8
  # retries: 2              # further tries for a shard that fails
  # sbatch_options: ["--qos=normal", "--mail-type=FAIL"]
