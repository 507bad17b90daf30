# The command of "greenpack run". It renews its job, since run itself may end before it does so.
echo "argument $1"
echo "GREENPACK_JOB_BIN $GREENPACK_JOB_BIN"
echo "GREENPACK_JOB_ID $GREENPACK_JOB_ID"
echo "GREENPACK_JOB_TURN $GREENPACK_JOB_TURN"
greenpack renew "$GREENPACK_JOB_ID" --agent rack >/dev/null
exit 7
