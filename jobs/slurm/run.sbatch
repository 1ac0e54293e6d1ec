#!/usr/bin/env bash
# One large run. Warned before its time limit, it writes a checkpoint and requeues itself until it is complete.
#
#   sbatch run.sbatch SCENARIO.toml RUN.h5 [--set section.key=VALUE]...
#
# ---- Site settings. Add --account and --partition here, or on sbatch's command line. ----
#SBATCH --job-name=sweepsim-run
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
# The warning must come early enough, in seconds, to write a checkpoint.
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# module load gcc openmpi hdf5
sweepsim=${SWEEPSIM:-sweepsim}
read -ra launcher <<<"${SWEEPSIM_MPIRUN:-srun --mpi=pmix}" # or mpirun
most_requeues=${SWEEPSIM_REQUEUES:-50}
# ---- End of the site settings. ----

set -u
usage="usage: sbatch run.sbatch SCENARIO.toml RUN.h5 [--set section.key=VALUE]..."
command=("$sweepsim" run "${1:?$usage}" -o "${2:?$usage}" --resume "${@:3}")

# Under KillOnBadExit, the first task to stop would have the others killed, and their code would hide its own.
export SLURM_KILL_BAD_EXIT=0 SLURM_WAIT=${SLURM_WAIT:-60}

# Slurm warns only this shell, which handles a signal only while the launcher is in the background.
warned=0
trap 'warned=1; kill -USR1 "${job:-}" 2>/dev/null' USR1
"${launcher[@]}" "${command[@]}" &
job=$!
((warned)) && kill -USR1 "$job"
while kill -0 "$job" 2>/dev/null; do wait "$job"; done
wait "$job"
status=$?

# 75 is a stop. A warning that comes while the launcher is still starting ends it by a signal.
if ((status == 75 || (warned && status > 128))); then
  ((${SLURM_RESTART_COUNT:-0} < most_requeues)) && exec scontrol requeue "$SLURM_JOB_ID"
  echo "Not finished after $most_requeues requeues; submit the job again to go on." >&2
fi
exit "$status"
